using Microsoft.Extensions.Logging;
using PopsModem.Hardware;

namespace PopsModem.Service.Diagnosis;

/// <summary>Logs each serious cause once when it has come to stay, and once when it has gone, however its figures move.</summary>
internal sealed class CauseLog(ILogger log)
{
    private static readonly TimeSpan Onset = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan Absence = TimeSpan.FromSeconds(30);

    private readonly Dictionary<string, (TimeSpan Since, TimeSpan Last, bool IsLogged)> _seen = [];

    public void Update(TimeSpan now, IEnumerable<Cause> causes)
    {
        foreach (Cause cause in causes.Where(cause => cause.IsSerious))
        {
            (TimeSpan since, _, bool isLogged) = _seen.GetValueOrDefault(cause.Code, (now, now, false));
            if (!isLogged && now - since >= Onset)
            {
                log.Warning($"{cause}");
                isLogged = true;
            }

            _seen[cause.Code] = (since, now, isLogged);
        }

        foreach ((string code, (_, TimeSpan last, bool isLogged)) in _seen)
        {
            if (now - last >= (isLogged ? Absence : Onset))
            {
                _seen.Remove(code);
                if (isLogged)
                {
                    log.Info($"No more {code.Replace('_', ' ')} has been seen for {Absence.TotalSeconds} s.");
                }
            }
        }
    }
}

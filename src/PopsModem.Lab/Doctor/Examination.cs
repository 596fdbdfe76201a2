using PopsModem.Hardware.Network;
using PopsModem.Hardware.Radios;
using PopsModem.Service.Configuration;

namespace PopsModem.Lab.Doctor;

/// <summary>Every check of a board and its configuration, in order. None of them transmits.</summary>
internal static class Examination
{
    /// <param name="path">The link's TOML file.</param>
    public static IEnumerable<(string Name, Finding Finding)> Run(string path, CancellationToken cancellation)
    {
        LinkConfiguration? link = null;
        Finding Configured(Func<LinkConfiguration, Finding> check) =>
            link is null ? Finding.Skipped("It needs the configuration.") : Finding.Of(() => check(link));

        // Opening a radio a second time can retune it under the link that is using it.
        Finding Unused(Func<LinkConfiguration, Finding> check) => Configured(found =>
            TunInterface.IsInUse(found.Network.Interface)
                ? Finding.Skipped($"A link is running on {found.Network.Interface}. Stop it first, or see `pops status`.")
                : check(found));

        yield return ("configuration", Finding.Of(() =>
        {
            BadInputException.ThrowUnless(
                Path.Exists(path), $"There is no {path}. Write one from firmware-config/link.toml, or name yours with --config.");
            link = LinkConfigurationFile.Read(path);
            return link.Warnings.Count > 0
                ? Finding.Warning(string.Join(' ', link.Warnings))
                : Finding.Ok($"{path} is complete.");
        }));
        yield return ("permissions", Configured(found => BoardChecks.Permissions(found.KeyPath)));
        Finding library = Finding.Of(RadioChecks.Library);
        yield return ("library", library);
        yield return ("radio", library.Health == Health.Failed
            ? Finding.Skipped("It needs the library.")
            : Unused(found => RadioChecks.Receiver(found.Radio, cancellation)));
        yield return ("tun", Finding.Of(BoardChecks.Tun));
        yield return ("gpio", Unused(found => BoardChecks.Gpio(found.Board)));
        yield return ("sensors", Configured(found => BoardChecks.Sensors(found.Board, found.Limits)));
        yield return ("cpu", Finding.Of(() => CpuCheck.Run(link?.Radio ?? new RadioSettings(), cancellation)));
    }
}

namespace PopsModem.Lab.Doctor;

internal enum Health
{
    Ok,

    /// <summary>The link will run, but something deserves attention.</summary>
    Warning,
    Failed,
    Skipped,
}

/// <summary>The outcome of one check. Unless all is well, <paramref name="Detail"/> says how to mend it.</summary>
internal readonly record struct Finding(Health Health, string Detail)
{
    public static Finding Ok(string detail) => new(Health.Ok, detail);

    public static Finding Warning(string detail) => new(Health.Warning, detail);

    public static Finding Failed(string detail) => new(Health.Failed, detail);

    public static Finding Skipped(string detail) => new(Health.Skipped, detail);

    /// <summary>Runs a check. What would stop <c>pops link</c> with a message fails with that message.</summary>
    public static Finding Of(Func<Finding> check)
    {
        try
        {
            return check();
        }
        catch (Exception error) when (error is BadInputException or IOException or UnauthorizedAccessException)
        {
            return Failed(error.Message);
        }
    }
}

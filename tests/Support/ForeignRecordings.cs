namespace PopsModem.Tests;

/// <summary>Other people's recordings and the SigMF schema. Their licences keep them out of the repository.</summary>
internal static class ForeignRecordings
{
    /// <summary>Skips the test unless POPS_RECORDINGS names their folder.</summary>
    public static string PathOf(string name)
    {
        string? folder = Environment.GetEnvironmentVariable("POPS_RECORDINGS");
        Assert.SkipWhen(string.IsNullOrEmpty(folder), "POPS_RECORDINGS does not name a folder of recordings.");
        return Path.Combine(folder, name);
    }
}

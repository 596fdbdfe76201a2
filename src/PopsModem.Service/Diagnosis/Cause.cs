using System.Text.Json.Nodes;

namespace PopsModem.Service.Diagnosis;

/// <summary>One thing that limits a link, in the words that reports, the status page and the log all use.</summary>
/// <param name="Code">For scripts. It stays the same while the figures in the words move.</param>
/// <param name="IsSerious">True if it is a fault to mend, and not just what this link's rate is bounded by.</param>
internal sealed record Cause(string Code, string Finding, string Remedy, bool IsSerious = true)
{
    public const string Interference = "interference";
    public const string Impulses = "impulses";
    public const string Distortion = "distortion";

    public bool IsOtherSignal => Code is Interference or Impulses;

    public JsonObject ToJson() => new() { ["code"] = Code, ["finding"] = Finding, ["remedy"] = Remedy, ["serious"] = IsSerious };

    public override string ToString() => $"{Finding} {Remedy}";
}

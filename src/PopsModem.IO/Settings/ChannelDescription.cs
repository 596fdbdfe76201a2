using PopsModem.Channels;

namespace PopsModem.IO.Settings;

/// <summary>A channel as a user describes it, in hertz and seconds, on the command line or in a TOML table.</summary>
internal sealed record ChannelDescription(
    double? DopplerHz = null,
    int? Taps = null,
    double? Decay = null,
    string? Profile = null,
    double? DelaySpreadSeconds = null,
    string? PathsFile = null)
{
    public static IReadOnlyList<string> Profiles { get; } =
        ["awgn", "flat", "exponential", "epa", "eva", "etu", "tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e"];

    public bool IsGiven => this != new ChannelDescription();

    /// <summary>Reads the keys doppler, taps, decay, profile, delay_spread and paths. With none, the channel is ideal.</summary>
    public static ScatteringFunction Read(TomlSection table, double sampleRate)
    {
        ChannelDescription description = new(
            table.Quantity("doppler", Unit.Hertz, 0),
            table.Integer("taps", 1, ScatteringFunction.MaxPaths),
            table.Quantity("decay", Unit.None, 0),
            table.Text("profile") is { } profile ? table.Checked("profile", () => Spelling.Choose(profile, Profiles)) : null,
            table.Quantity("delay_spread", Unit.Seconds, 0),
            table.FilePath("paths"));
        return table.Checked(null, () => description.Build(sampleRate, key => key.Replace('-', '_')));
    }

    /// <param name="spell">How the user writes a setting's name: <c>--taps</c> or <c>taps</c>.</param>
    public ScatteringFunction Build(double sampleRate, Func<string, string> spell)
    {
        CheckCombination(sampleRate, spell);
        double doppler = (DopplerHz ?? 0) / sampleRate;
        double spreadSamples = (DelaySpreadSeconds ?? 0) * sampleRate;
        try
        {
            return this switch
            {
                { Taps: { } taps } => ScatteringFunction.FromTaps(taps, Decay ?? 1, doppler),
                { PathsFile: { } file } => PathListFile.Read(file, sampleRate, doppler),
                { Profile: null or "awgn" } => ScatteringFunction.Ideal,
                { Profile: "flat" } => ScatteringFunction.FromTaps(1, 1, doppler),
                { Profile: "exponential" } => ScatteringFunction.Exponential(spreadSamples, doppler),
                { Profile: "epa" or "eva" or "etu" } => StandardProfiles.Lte(Profile, sampleRate, doppler),
                _ => StandardProfiles.Tdl(Profile, spreadSamples, doppler),
            };
        }
        catch (BadInputException error) when (PathsFile is null)
        {
            string culprit = Taps is not null ? "decay" : DelaySpreadSeconds is not null ? "delay-spread" : "sample-rate";
            string units = DelaySpreadSeconds >= 1 ? " A bare number is in seconds: write 300ns or 2us." : "";
            throw new BadInputException($"{spell(culprit)} is too large. {error.Message}{units}", error);
        }
    }

    private void CheckCombination(double sampleRate, Func<string, string> spell)
    {
        string shapes = $"{spell("taps")}, {spell("profile")} or {spell("paths")}";
        bool isScaled = Profile == "exponential" || Profile?.StartsWith("tdl", StringComparison.Ordinal) == true;
        int shapesGiven = new object?[] { Taps, Profile, PathsFile }.Count(shape => shape is not null);
        BadInputException.ThrowUnless(shapesGiven <= 1, $"Give only one of {shapes}.");
        BadInputException.ThrowUnless(Decay is null || Taps is not null, $"{spell("decay")} needs {spell("taps")}.");
        BadInputException.ThrowUnless(
            !isScaled || DelaySpreadSeconds is not null, $"The profile {Profile} needs {spell("delay-spread")}, such as 300ns.");
        BadInputException.ThrowUnless(
            isScaled || DelaySpreadSeconds is null,
            $"{spell("delay-spread")} goes only with {spell("profile")} exponential or tdl-a to tdl-e.");
        BadInputException.ThrowUnless(
            DopplerHz is null or 0 || (shapesGiven == 1 && Profile != "awgn"),
            $"{spell("doppler")} needs a channel that fades: give {shapes} (the profile flat is one fading path).");
        BadInputException.ThrowUnless(
            !(DopplerHz > sampleRate / 2),
            $"{spell("doppler")} must be within half the sample rate, {Quantity.Format(sampleRate / 2, Unit.Hertz)}.");
    }
}

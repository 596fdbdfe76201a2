namespace PopsModem.Lab.Hil;

/// <summary>The range that a measurement must lie in. One that could not be made lies in none.</summary>
internal sealed record Limit(string Measurement, double? Min, double? Max)
{
    public bool Allows(double value) => !double.IsNaN(value) && !(value < Min) && !(value > Max);

    public override string ToString() => Min == Max ? $"exactly {Min:G6}"
        : Min is null ? $"at most {Max:G6}"
        : Max is null ? $"at least {Min:G6}"
        : $"{Min:G6} to {Max:G6}";
}

namespace PopsModem.Signals;

/// <summary>Tapers for spectral estimates.</summary>
internal static class Windows
{
    /// <summary>A Hann window whose squares sum to <paramref name="energy"/>, and none of whose samples is zero.</summary>
    public static float[] Hann(int length, double energy = 1)
    {
        double[] shape = [.. Enumerable.Range(1, length).Select(n => Math.Pow(double.SinPi(n / (length + 1.0)), 2))];
        double scale = Math.Sqrt(energy / shape.Sum(value => value * value));
        return [.. shape.Select(value => (float)(value * scale))];
    }
}

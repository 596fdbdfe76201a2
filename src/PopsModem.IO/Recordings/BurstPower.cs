namespace PopsModem.IO.Recordings;

/// <summary>Measures the mean power of a recording's bursts, leaving out the silence between them.</summary>
internal static class BurstPower
{
    /// <summary>A sample this far under the mean of the whole recording is silent.</summary>
    private const double Silence = 1e-6;

    // A float's exponent, which is its octave, is the 8 bits above its 23 of fraction.
    private const int FractionBits = 23;
    private const int Octaves = 256;

    /// <summary>Reads the recording to its end; 0 if all of it is silent.</summary>
    public static double Measure(RecordingReader recording, CancellationToken cancellation)
    {
        // The threshold is known only at the end, so samples are sorted meanwhile by the octave of their power.
        (double Sum, long Count)[] octaves = new (double, long)[Octaves];
        IqSample[] block = new IqSample[8192];
        for (int count; (count = recording.Read(block)) > 0; cancellation.ThrowIfCancellationRequested())
        {
            foreach (IqSample sample in block.AsSpan(0, count))
            {
                ref (double Sum, long Count) octave = ref octaves[BitConverter.SingleToInt32Bits(sample.Power) >> FractionBits];
                octave = (octave.Sum + sample.Power, octave.Count + 1);
            }
        }

        // Unsigned numbers have no zero: their silence is half a step on each axis.
        double floor = recording.Format.Kind == NumberKind.Unsigned ? Math.ScaleB(2, -2 * recording.Format.Bits) : 0;
        double threshold = Math.Max(floor, Silence * octaves.Sum(octave => octave.Sum) / octaves.Sum(octave => octave.Count));
        (double Sum, long Count)[] loud = [.. octaves.Where(octave => octave.Sum > threshold * octave.Count)];
        return loud.Length == 0 ? 0 : loud.Sum(octave => octave.Sum) / loud.Sum(octave => octave.Count);
    }
}

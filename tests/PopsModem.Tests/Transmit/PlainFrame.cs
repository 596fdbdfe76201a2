using System.Numerics;
using PopsModem.Coding;
using PopsModem.Tests.Coding;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Transmit;

/// <summary>docs/air-format.md, sample by sample: the plain twin of the transmitter.</summary>
internal static class PlainFrame
{
    private static readonly Complex[] Known = [.. KnownSymbols().Take(4093)];

    /// <param name="version">The number in the header. From 2 on, the frame has version 2's shape.</param>
    /// <param name="spare">What version 2 sends as zeros.</param>
    public static Complex[] Samples(
        Codebook codebook, int entryIndex, Mcs mcs, byte[] control, byte[][] blocks, int version = 1, int spare = 0)
    {
        int index = mcs.RateFraction < 0.5
            ? 20 + Array.IndexOf([3, 4, 6, 8, 12, 16], (int)Math.Round(1 / mcs.RateFraction))
            : (4 * Array.IndexOf([1, 2, 4, 6, 8], mcs.BitsPerSymbol)) + (int)mcs.Rate;
        Complex[] first = Header(
            (version, 3), (codebook.Id, 16), (entryIndex, 6), (index, 5),
            (blocks.FirstOrDefault()?.Length ?? 0, 13), (blocks.Length, 6), (control.Length / 4, 5));
        Complex[] Coded(string name) => control.Length == 0 ? [] : PlainCoding.Encode(control, Mcs.Parse(name));
        Complex[] Long(int duration) => Frame(
            [0, 1, 1, 1, 0, 0, 1, 0],
            (127, PlainCoding.Repeated([.. first, .. Header((duration, 25), (spare, 29))], 16)),
            Coded("bpsk-1/8"),
            (codebook.Entries[entryIndex], mcs, blocks));
        return version == 1
            ? Frame([0], (7, first), Coded("qpsk-1/2"), (codebook.Entries[entryIndex], mcs, blocks))
            : Long(Long(0).Length);
    }

    private static Complex[] Frame(
        int[] hops, (int Slots, Complex[] Symbols) header, Complex[] control, (CodebookEntry, Mcs, byte[][]) payload)
    {
        (CodebookEntry entry, Mcs mcs, byte[][] blocks) = payload;
        Dictionary<int, Complex> x = [];
        foreach ((int b, int n) in Enumerable.Range(0, hops.Length * 224).Select(i => Math.DivRem(i, 224)))
        {
            x[(192 * b) + n] = x.GetValueOrDefault((192 * b) + n) + ((b == 0 ? 1 : Fade(n)) * Sync(n) * Turn(hops[b] * n / 64.0));
        }

        int end = AddSegment(
            x, BuiltInCodebooks.HeaderPair, 102, 16 + (192 * hops.Length), header.Slots + (2 * ((control.Length + 37) / 38)),
            (slot, point) => slot % 2 == 1 || point % 4 == 1, (1, 1), [.. header.Symbols, .. control]);
        if (blocks.Length > 0)
        {
            end = AddPayload(x, entry, end, [.. blocks.SelectMany(block => PlainCoding.Encode(block, mcs))]);
        }

        return [.. Enumerable.Range(0, end + 32).Select(n => x.GetValueOrDefault(n) * Fade(n) * Fade(end + 31 - n))];
    }

    private static double Fade(int n) => n < 32 ? (n / 32.0) - (Math.Sin(Math.Tau * n / 32) / Math.Tau) : 1;

    private static Complex Turn(double turns) => Complex.FromPolarCoordinates(1, Math.Tau * turns);

    private static Complex Sync(int n) => Fade(223 - n) * Math.Sqrt(0.08 / 24)
        * Enumerable.Range(-12, 25).Except([0]).Aggregate(Complex.Zero, (sum, i) => sum + Turn((i * n / 32.0) + (i * i / 50.0)));

    private static IEnumerable<Complex> KnownSymbols()
    {
        for (uint s = 0x504F5053; ;)
        {
            s ^= s << 13;
            s ^= s >> 17;
            s ^= s << 5;
            yield return new Complex(1 - (2.0 * (s >> 31)), 1 - (2.0 * ((s >> 30) & 1))) / Math.Sqrt(2);
        }
    }

    private static Complex[] Header(params (int Value, int Width)[] fields)
    {
        static IEnumerable<int> BitsOf((int Value, int Width) field) =>
            Enumerable.Range(1, field.Width).Select(place => (field.Value >> (field.Width - place)) & 1);

        int[] bits = [.. fields.SelectMany(BitsOf)];
        int crc = bits.Aggregate(0xFFFF, (register, bit) => ((register << 1) & 0xFFFF) ^ ((register >> 15) == bit ? 0 : 0x1021));
        Complex[] symbols = new Complex[152];
        int register = 0;
        int i = 0;
        foreach (int bit in bits.Concat(BitsOf((crc, 16))).Concat(new int[6]))
        {
            register = ((register << 1) | bit) & 127;
            double Part(string octal) => (int.PopCount(register & Convert.ToInt32(octal, 8)) % 2 == 0 ? 1 : -1) / Math.Sqrt(2);
            foreach ((double re, double im) in new[] { (Part("117"), Part("127")), (Part("155"), Part("171")) })
            {
                int q = 47 * i++ % 152;
                symbols[q] = new(re * Math.Sign(Known[4092 - (2 * q)].Real), im * Math.Sign(Known[4091 - (2 * q)].Real));
            }
        }

        return symbols;
    }

    private static int AddPayload(Dictionary<int, Complex> x, CodebookEntry entry, int begin, Complex[] data)
    {
        int points = entry.Lattice.Kind == LatticeKind.Quincunx ? entry.Carriers / 2 : entry.Carriers;
        (int slotSpacing, int pointSpacing) = entry.Pilots;
        int row = (points + pointSpacing - 1) / pointSpacing;
        for (int slots = 3; ; slots += slots < 9 ? 2 : 1)
        {
            int d = Math.Min(slotSpacing, Math.Max(2, (slots - 1) / (slotSpacing == 3 ? 8 : 4)));
            bool IsRow(int slot) => slot % d == (slots - 1) % d / 2;
            if ((slots * points) - (row * Enumerable.Range(0, slots).Count(IsRow)) >= data.Length)
            {
                return AddSegment(
                    x, entry.Pair, entry.Carriers, begin, slots,
                    (slot, point) => IsRow(slot) && point % pointSpacing == (points - 1) % pointSpacing / 2,
                    (2, 1 + ((double)row / (d * points))), data);
            }
        }
    }

    private static int AddSegment(
        Dictionary<int, Complex> x, PulsePair pair, int carriers, int begin, int slots,
        Func<int, int, bool> isPilot, (double Pilot, double Mean) power, Complex[] data)
    {
        bool quincunx = pair.Lattice.Kind == LatticeKind.Quincunx;
        int q = pair.Lattice.Subcarriers;
        int n = pair.Lattice.SymbolSamples;
        (int hop, int points) = quincunx ? (n / 2, carriers / 2) : (n, carriers);
        Complex[] g = pair.Tx.ToArray(), tone = [.. Enumerable.Range(0, q).Select(step => Turn((double)step / q))];
        List<double> energies = [0];
        Array.ForEach(g, value => energies.Add(energies[^1] + (value.Magnitude * value.Magnitude)));
        int origin = begin - energies.FindLastIndex(energy => energy / energies[^1] <= 0.003001);
        double amplitude = Math.Sqrt(0.04 * hop / (energies[^1] * points * power.Mean));
        Queue<Complex> left = new(data);
        for (int l = 0; l < slots; l++)
        {
            Complex[] period = new Complex[q];
            for (int p = 0; p < points; p++)
            {
                Complex known = Known[((l * points) + p) % 4093];
                Complex a = isPilot(l, p) ? known * Math.Sqrt(power.Pilot) : left.Count > 0 ? left.Dequeue() : known;
                int m = quincunx ? (2 * (p - (points / 2))) + (l % 2) : p - (points / 2);
                for (int t = 0; t < q; t++)
                {
                    period[t] += a * tone[(m + q) * t % q];
                }
            }

            for (int t = l * hop; t < (l * hop) + g.Length; t++)
            {
                x[origin + t] = x.GetValueOrDefault(origin + t) + (amplitude * g[t - (l * hop)] * period[t % q]);
            }
        }

        return origin + ((slots - 1) * hop) + energies.FindIndex(energy => energy / energies[^1] >= 0.996999);
    }
}

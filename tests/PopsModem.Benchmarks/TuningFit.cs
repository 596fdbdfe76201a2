using System.Reflection;

namespace PopsModem.Benchmarks;

/// <summary>Fits a record of tuned numbers by coordinate search, and judges it on cases that it did not fit.</summary>
internal static class TuningFit
{
    /// <summary>Each number is tried this many times larger and smaller. Finer steps would fit the cases' own noise.</summary>
    private static readonly double[] Factors = [2, 1.41, 1.19];

    /// <summary>A step must lower the cost by this share, so that a number that hardly matters stays where it is.</summary>
    private const double LeastGain = 0.007;

    /// <summary>Prints each number as it is and as fitted, and what the cost becomes without it.</summary>
    /// <param name="copy">Clones the record.</param>
    /// <returns>The fitted numbers.</returns>
    public static T Run<T>(T present, Func<T, T> copy, Func<T, double> trainingCost, Func<T, double> heldOutCost)
    {
        PropertyInfo[] numbers =
            [.. typeof(T).GetProperties().Where(property => property.PropertyType == typeof(double) && property.CanWrite)];
        T fitted = present;
        double least = trainingCost(present);
        foreach (double factor in Factors)
        {
            foreach (PropertyInfo number in numbers)
            {
                foreach (T candidate in new[] { Scaled(fitted, number, factor), Scaled(fitted, number, 1 / factor) })
                {
                    double cost = trainingCost(candidate);
                    if (cost < least * (1 - LeastGain))
                    {
                        fitted = candidate;
                        least = cost;
                    }
                }
            }
        }

        Console.WriteLine("| Number | Present | Fitted | Held-out cost with a hundredth of the present |\n|---|---|---|---|");
        foreach (PropertyInfo number in numbers)
        {
            Console.WriteLine(
                $"| {number.Name} | {number.GetValue(present):G3} | {number.GetValue(fitted):G3} "
                + $"| {heldOutCost(Scaled(present, number, 0.01)):F4} |");
        }

        Console.WriteLine($"| Cost on the fitted cases | {trainingCost(present):F4} | {least:F4} | |");
        Console.WriteLine($"| Cost on the held-out cases | {heldOutCost(present):F4} | {heldOutCost(fitted):F4} | |\n");
        return fitted;

        T Scaled(T tuning, PropertyInfo number, double factor)
        {
            T scaled = copy(tuning);
            number.SetValue(scaled, factor * (double)number.GetValue(tuning)!);
            return scaled;
        }
    }
}

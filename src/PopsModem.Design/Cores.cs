using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace PopsModem.Design;

/// <summary>Spreads independent work over all cores, with results that do not depend on how many there are.</summary>
internal static class Cores
{
    /// <summary>The results in the order of the items. The first exception reaches the caller as it was thrown.</summary>
    public static TResult[] Map<T, TResult>(IEnumerable<T> items, Func<T, TResult> work)
    {
        T[] inputs = [.. items];
        TResult[] results = new TResult[inputs.Length];
        try
        {
            Parallel.ForEach(
                Partitioner.Create(Enumerable.Range(0, inputs.Length), EnumerablePartitionerOptions.NoBuffering),
                new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
                i => results[i] = work(inputs[i]));
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }

        return results;
    }
}

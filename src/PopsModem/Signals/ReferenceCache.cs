namespace PopsModem.Signals;

/// <summary>What is made for each of a few objects, such as a filter bank for each pulse pair, when it is first wanted.</summary>
/// <remarks>Among a codebook's few dozen, a search by reference is quicker than a hash.</remarks>
internal sealed class ReferenceCache<TKey, TValue>(Func<TKey, TValue> make)
    where TKey : class
{
    private (TKey Key, TValue Value)[] _known = [];

    public TValue this[TKey key]
    {
        get
        {
            foreach ((TKey known, TValue value) in _known)
            {
                if (known == key)
                {
                    return value;
                }
            }

            _known = [.. _known, (key, make(key))];
            return _known[^1].Value;
        }
    }
}

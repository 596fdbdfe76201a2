using System.Globalization;
using System.Text;
using System.Text.Json;
using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

/// <summary>The parts of a <c>.sigmf-meta</c> file that reading needs. Whatever else it holds may break the schema.</summary>
/// <remarks>It is parsed as a stream, because a long recording's annotations would not fit in memory.</remarks>
internal sealed class SigMfMetadata
{
    public const int MaxCaptures = 100_000;

    private const double MaxCount = 1e15;

    private static readonly string[] Keys =
    [
        "core:sample_start", "core:sample_count", "core:label", "core:frequency", "core:header_bytes",
        "core:datatype", "core:sample_rate",
        "core:num_channels", "core:dataset", "core:offset", "core:trailing_bytes", "core:sha512", "core:metadata_only",
        "global", "captures", "annotations",
    ];

    private readonly string _name;
    private readonly Action<Annotation>? _onAnnotation;
    private string? _section;
    private string? _key;
    private int _itemDepth;
    private Annotation _annotation;

    private SigMfMetadata(string name, Action<Annotation>? onAnnotation)
    {
        _name = name;
        _onAnnotation = onAnnotation;
    }

    public string? Datatype { get; private set; }

    public double? SampleRate { get; private set; }

    public long Channels { get; private set; } = 1;

    /// <summary>The data file's name, if it is not the usual one.</summary>
    public string? DatasetName { get; private set; }

    public bool IsMetadataOnly { get; private set; }

    /// <summary>The index of the first sample, in a recording that is split over several files.</summary>
    public long Offset { get; private set; }

    public long TrailingBytes { get; private set; }

    public string? Sha512 { get; private set; }

    public List<SigMfCapture> Captures { get; } = [];

    /// <summary>Where the annotation that reaches furthest ends.</summary>
    public long AnnotatedSamples { get; private set; }

    public static SigMfMetadata Read(ByteReader file, Action<Annotation>? onAnnotation)
    {
        SigMfMetadata metadata = new(file.Name, onAnnotation);
        JsonTokens.Visit(file, metadata.Take);
        return metadata;
    }

    private void Take(ref Utf8JsonReader json)
    {
        int depth = json.CurrentDepth;
        switch (json.TokenType)
        {
            case JsonTokenType.PropertyName when depth == 1:
                _section = KnownKey(json.ValueSpan);
                _key = null;
                break;
            case JsonTokenType.PropertyName:
                _key = depth == _itemDepth + 1 ? KnownKey(json.ValueSpan) : null;
                break;
            case JsonTokenType.StartArray or JsonTokenType.StartObject:
                // MATLAB writes a list of one object as the object itself.
                _itemDepth = depth != 1 ? _itemDepth : json.TokenType == JsonTokenType.StartArray ? 2 : 1;
                _key = null;
                StartItem(depth == _itemDepth && json.TokenType == JsonTokenType.StartObject);
                break;
            case JsonTokenType.EndObject when depth == _itemDepth && _section == "annotations":
                AnnotatedSamples = Math.Max(AnnotatedSamples, _annotation.StartSample + _annotation.SampleCount);
                _onAnnotation?.Invoke(_annotation);
                break;
            case JsonTokenType.String or JsonTokenType.Number or JsonTokenType.True when _key is not null
                && depth == _itemDepth + 1:
                TakeValue(ref json);
                break;
        }
    }

    private void StartItem(bool isItem)
    {
        if (isItem && _section == "captures")
        {
            Captures.Add(
                Captures.Count < MaxCaptures
                    ? default
                    : throw new BadInputException($"{_name} has over {MaxCaptures} captures."));
        }

        _annotation = isItem ? default : _annotation;
    }

    private void TakeValue(ref Utf8JsonReader json)
    {
        if (_section == "global")
        {
            TakeGlobal(ref json);
        }
        else if (_section == "captures" && Captures.Count > 0)
        {
            Captures[^1] = _key switch
            {
                "core:sample_start" => Captures[^1] with { StartSample = Count(ref json) },
                "core:header_bytes" => Captures[^1] with { HeaderBytes = Count(ref json) },
                "core:frequency" =>
                    Captures[^1] with { Frequency = Number(ref json) is >= -1e12 and <= 1e12 and var hertz ? hertz : null },
                _ => Captures[^1],
            };
        }
        else if (_section == "annotations")
        {
            // No sample depends on an annotation, so a bad one is no reason to refuse the recording.
            _annotation = _key switch
            {
                "core:sample_start" => _annotation with { StartSample = (long)Math.Clamp(Number(ref json) ?? 0, 0, MaxCount) },
                "core:sample_count" => _annotation with { SampleCount = (long)Math.Clamp(Number(ref json) ?? 0, 0, MaxCount) },
                "core:label" when _onAnnotation is not null => _annotation with { Label = Text(ref json) },
                _ => _annotation,
            };
        }
    }

    private void TakeGlobal(ref Utf8JsonReader json)
    {
        switch (_key)
        {
            case "core:datatype":
                Datatype = Text(ref json);
                break;
            case "core:dataset":
                DatasetName = Text(ref json);
                break;
            case "core:sha512":
                Sha512 = Text(ref json);
                break;
            case "core:num_channels":
                Channels = Count(ref json);
                break;
            case "core:offset":
                Offset = Count(ref json);
                break;
            case "core:trailing_bytes":
                TrailingBytes = Count(ref json);
                break;
            case "core:metadata_only":
                IsMetadataOnly |= json.TokenType == JsonTokenType.True;
                break;
            case "core:sample_rate":
                SampleRate = Dataset.Stated(Number(ref json) ?? 0) ?? throw Bad(ref json, "a rate from 1 to 1e12");
                break;
        }
    }

    private long Count(ref Utf8JsonReader json) =>
        Number(ref json) is >= 0 and <= MaxCount and var count && double.IsInteger(count)
            ? (long)count
            : throw Bad(ref json, "a count");

    private BadInputException Bad(ref Utf8JsonReader json, string expected) =>
        new($"{_name}: {_key} must be {expected}, not {Spelling.Quote(Text(ref json))}.");

    private static double? Number(ref Utf8JsonReader json) =>
        double.TryParse(json.ValueSpan, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            && double.IsFinite(value)
            ? value
            : null;

    private static string Text(ref Utf8JsonReader json)
    {
        try
        {
            return json.GetString()!;
        }
        catch (InvalidOperationException)
        {
            // It is not a string, or escapes half of a character.
            return Encoding.UTF8.GetString(json.ValueSpan);
        }
    }

    private static string? KnownKey(ReadOnlySpan<byte> name)
    {
        foreach (string key in Keys)
        {
            if (Ascii.EqualsIgnoreCase(name, key))
            {
                return key;
            }
        }

        return null;
    }
}

/// <summary>A stretch of a SigMF recording with settings of its own.</summary>
/// <param name="HeaderBytes">Bytes before its samples that are not samples.</param>
internal readonly record struct SigMfCapture(long StartSample, long HeaderBytes, double? Frequency);

using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace PopsModem.Waveforms;

/// <summary>
/// One object of a pair or codebook file. Keys may be in any letter case, and errors name the file, line and key.
/// </summary>
internal sealed class JsonFields
{
    public const int MaxCharacters = 32 << 20;
    public const int MaxDepth = 16;

    private static readonly JsonDocumentOptions Lenient =
        new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip, MaxDepth = MaxDepth };

    private readonly string _source;
    private readonly byte[] _utf8;
    private readonly JsonElement _element;
    private readonly Dictionary<string, JsonElement> _fields = new(StringComparer.OrdinalIgnoreCase);

    private JsonFields(string source, byte[] utf8, JsonElement element)
    {
        _source = source;
        _utf8 = utf8;
        _element = element;
        Require(element.ValueKind == JsonValueKind.Object, element, "expected an object in { }.");
        foreach (JsonProperty field in element.EnumerateObject())
        {
            string key = Decode(field.Value, () => field.Name).Trim();
            Require(_fields.TryAdd(key, field.Value), field.Value, $"{Shortened(key)} is given twice.");
        }
    }

    /// <summary>Parses a file's text, checks its <c>format</c>, and hands its outer object to <paramref name="read"/>.</summary>
    public static T Read<T>(string text, string source, int format, Func<JsonFields, T> read)
    {
        BadInputException.ThrowUnless(
            text.Length <= MaxCharacters, $"{source} is larger than the limit of {MaxCharacters >> 20} MB.");
        BadInputException.ThrowUnless(!string.IsNullOrWhiteSpace(text), $"{source} is empty.");
        byte[] utf8 = Encoding.UTF8.GetBytes(text.TrimStart('\uFEFF'));
        using JsonDocument document = Parse(utf8, source);
        JsonFields root = new(source, utf8, document.RootElement);
        int found = root.Integer("format");
        root.Require(
            "format", found <= format, $"format {found} is newer than this version of pops, which reads format {format}.");
        root.Require("format", found == format, $"format must be {format}, not {found}.");
        return read(root);
    }

    public bool Has(string key) => _fields.TryGetValue(key, out JsonElement value) && value.ValueKind != JsonValueKind.Null;

    public string Text(string key)
    {
        JsonElement value = Field(key);
        Require(value.ValueKind == JsonValueKind.String, value, $"{key} must be text in quotes.");
        return Decode(value, () => value.GetString()!).Trim();
    }

    public double Number(string key) => Finite(Field(key), key);

    public int Integer(string key)
    {
        double number = Number(key);
        Require(key, double.IsInteger(number), $"{key} must be a whole number.");
        Require(key, Math.Abs(number) <= int.MaxValue, $"{key} is far too large.");
        return (int)number;
    }

    public double[] Numbers(string key, int most)
    {
        JsonElement.ArrayEnumerator items = Items(key, most);
        double[] numbers = new double[Field(key).GetArrayLength()];
        for (int index = 0; items.MoveNext(); index++)
        {
            numbers[index] = Finite(items.Current, key);
        }

        return numbers;
    }

    public JsonFields Object(string key) => new(_source, _utf8, Field(key));

    public IEnumerable<JsonFields> Objects(string key, int most) =>
        Items(key, most).Select(item => new JsonFields(_source, _utf8, item));

    public void Require(string key, bool condition, string problem) => Require(condition, Field(key), problem);

    /// <summary>
    /// Runs a constructor that checks its arguments. Its refusal gets the line of the key that the message starts with.
    /// </summary>
    public T Checked<T>(Func<T> create)
    {
        try
        {
            return create();
        }
        catch (BadInputException refusal)
        {
            throw Error(_fields.GetValueOrDefault(refusal.Message.Split(' ')[0], _element), refusal.Message);
        }
    }

    private static JsonDocument Parse(byte[] utf8, string source)
    {
        try
        {
            return JsonDocument.Parse(utf8, Lenient);
        }
        catch (JsonException error)
        {
            string cause = error.Message.Split(" LineNumber:")[0];
            throw new BadInputException(
                $"{source}, line {error.LineNumber + 1}: damaged, or not JSON. {Shortened(cause)}", error);
        }
    }

    private static string Shortened(string text) => text.Length <= 160 ? text : $"{text[..160]}…";

    private string Decode(JsonElement at, Func<string> decode)
    {
        try
        {
            return decode();
        }
        catch (InvalidOperationException)
        {
            throw Error(at, "the text has an escape that is not valid Unicode.");
        }
    }

    private JsonElement Field(string key) => Has(key) ? _fields[key] : throw Error(_element, $"{key} is missing.");

    private JsonElement.ArrayEnumerator Items(string key, int most)
    {
        JsonElement list = Field(key);
        Require(list.ValueKind == JsonValueKind.Array, list, $"{key} must be a list in [ ].");
        Require(list.GetArrayLength() <= most, list, $"{key} has {list.GetArrayLength()} items; the limit is {most}.");
        return list.EnumerateArray();
    }

    private double Finite(JsonElement value, string key) =>
        value.ValueKind == JsonValueKind.Number && value.TryGetDouble(out double number) && double.IsFinite(number)
            ? number
            : throw Error(value, $"{key} takes only finite numbers, with no quotes, not {Shortened(value.GetRawText())}.");

    private void Require(bool condition, JsonElement at, string problem)
    {
        if (!condition)
        {
            throw Error(at, problem);
        }
    }

    private BadInputException Error(JsonElement at, string problem)
    {
        _utf8.AsSpan().Overlaps(JsonMarshal.GetRawUtf8Value(at), out int position);
        int line = 1 + _utf8.AsSpan(0, position).Count((byte)'\n');
        return new BadInputException(string.Create(CultureInfo.InvariantCulture, $"{_source}, line {line}: {problem}"));
    }
}

using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace PopsModem.Cli.Shell;

/// <summary>Writes JSON on one line, with null for a number that is not finite, which the framework would refuse.</summary>
internal static class JsonText
{
    public static string Of(JsonNode node)
    {
        using MemoryStream bytes = new();
        using (Utf8JsonWriter writer = new(bytes))
        {
            Write(writer, node);
        }

        return Encoding.UTF8.GetString(bytes.ToArray());
    }

    private static void Write(Utf8JsonWriter writer, JsonNode? node)
    {
        switch (node)
        {
            case JsonObject members:
                writer.WriteStartObject();
                foreach ((string key, JsonNode? value) in members)
                {
                    writer.WritePropertyName(key);
                    Write(writer, value);
                }

                writer.WriteEndObject();
                break;
            case JsonArray items:
                writer.WriteStartArray();
                items.ToList().ForEach(item => Write(writer, item));
                writer.WriteEndArray();
                break;
            case JsonValue value when IsFinite(value):
                value.WriteTo(writer);
                break;
            default:
                writer.WriteNullValue();
                break;
        }
    }

    private static bool IsFinite(JsonValue value) =>
        value.TryGetValue(out double number)
            ? double.IsFinite(number)
            : !value.TryGetValue(out float single) || float.IsFinite(single);
}

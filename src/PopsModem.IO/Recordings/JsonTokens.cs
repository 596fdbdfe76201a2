using System.Numerics;
using System.Text;
using System.Text.Json;
using PopsModem.IO.Settings;

namespace PopsModem.IO.Recordings;

/// <summary>Walks a JSON file of any Unicode encoding token by token, holding no more of it than one value.</summary>
internal static class JsonTokens
{
    public const int MaxValueBytes = 4 << 20;
    public const long MaxBytes = 1L << 30;

    private const int BlockBytes = 16384;

    public delegate void Visitor(ref Utf8JsonReader token);

    public static void Visit(ByteReader file, Visitor visit)
    {
        BadInputException.ThrowUnless(!file.Peek(4).IsEmpty, $"{file.Name} is empty.");
        Encoding encoding = TextFile.EncodingOf(file.Peek(4));
        byte[] mark = encoding.GetBytes("\uFEFF");
        file.Skip(file.Peek(4).StartsWith(mark) ? mark.Length : 0);
        try
        {
            Scan(file, encoding.GetDecoder(), visit);
        }
        catch (JsonException error)
        {
            string cause = error.Message.Split(" LineNumber:")[0];
            throw new BadInputException(
                $"{file.Name}, line {error.LineNumber + 1}: not valid JSON (damaged or truncated?): "
                + $"{cause[..Math.Min(cause.Length, 160)]}");
        }
    }

    private static void Scan(ByteReader file, Decoder decoder, Visitor visit)
    {
        Encoder encoder = Encoding.UTF8.GetEncoder();
        JsonReaderState state = new(
            new JsonReaderOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip });
        byte[] block = new byte[BlockBytes], utf8 = [];
        char[] letters = new char[BlockBytes + 4];
        for (int held = 0, read = 1; read > 0;)
        {
            if (held > MaxValueBytes || (file.Length ?? file.Position) > MaxBytes)
            {
                throw new BadInputException(
                    $"{file.Name} is past the limit of {MaxBytes >> 30} GiB, or {MaxValueBytes >> 20} MiB a value.");
            }

            read = file.Read(block);
            int count = decoder.GetChars(block.AsSpan(0, read), letters, flush: read == 0);
            Array.Resize(ref utf8, Math.Max(utf8.Length, (int)BitOperations.RoundUpToPowerOf2((uint)(held + (3 * count) + 4))));
            held += encoder.GetBytes(letters.AsSpan(0, count), utf8.AsSpan(held), flush: read == 0);
            Utf8JsonReader json = new(utf8.AsSpan(0, held), isFinalBlock: read == 0, state);
            while (json.Read())
            {
                visit(ref json);
            }

            state = json.CurrentState;
            held -= (int)json.BytesConsumed;
            utf8.AsSpan((int)json.BytesConsumed, held).CopyTo(utf8);
        }
    }
}

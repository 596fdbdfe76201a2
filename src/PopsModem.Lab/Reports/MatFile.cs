using System.Runtime.InteropServices;
using System.Text;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Reports;

/// <summary>Writes columns of doubles as a level 5 MAT-file, which MATLAB, Octave and scipy.io.loadmat read.</summary>
internal static class MatFile
{
    private const int DoubleClass = 6;
    private const int ComplexFlag = 0x800;

    private enum DataType
    {
        Int8 = 1,
        Int32 = 5,
        UInt32 = 6,
        Double = 9,
        Matrix = 14,
    }

    /// <summary>The file is in this machine's byte order, which its header declares.</summary>
    public static byte[] Write(IEnumerable<(string Name, Pulse Column)> variables) =>
    [
        .. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file, written by pops".PadRight(124)),
        .. BitConverter.GetBytes((ushort)0x0100),
        .. BitConverter.GetBytes((ushort)(('M' << 8) | 'I')),
        .. variables.SelectMany(variable => Matrix(variable.Name, variable.Column)),
    ];

    private static byte[] Matrix(string name, Pulse column) => Element<byte>(
        DataType.Matrix,
        [
            .. Element(DataType.UInt32, [DoubleClass | (column.Planes == 2 ? ComplexFlag : 0), 0]),
            .. Element(DataType.Int32, [column.Length, 1]),
            .. Element<byte>(DataType.Int8, Encoding.ASCII.GetBytes(name)),
            .. Enumerable.Range(0, column.Planes).SelectMany(plane => Element<double>(DataType.Double, column[plane])),
        ]);

    /// <summary>A tag of type and size, then the data, padded to eight bytes.</summary>
    private static byte[] Element<T>(DataType type, ReadOnlySpan<T> values)
        where T : struct
    {
        ReadOnlySpan<byte> data = MemoryMarshal.AsBytes(values);
        byte[] padding = new byte[-data.Length & 7];
        return [.. BitConverter.GetBytes((int)type), .. BitConverter.GetBytes(data.Length), .. data, .. padding];
    }
}

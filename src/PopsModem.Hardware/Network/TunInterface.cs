using System.Buffers.Binary;
using System.ComponentModel;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace PopsModem.Hardware.Network;

/// <summary>
/// A Linux TUN interface, which exists until it is disposed. It is set up by ioctl, so it needs CAP_NET_ADMIN and no other
/// program. One thread may read while another writes.
/// </summary>
internal sealed class TunInterface : IDisposable
{
    public const string DevicePath = "/dev/net/tun";

    // struct ifreq: the interface's name, then one value.
    private const int RequestBytes = 40;
    private const int ValueOffset = 16;
    private const short LayerThreeWithoutPrefix = 0x1001;

    // IFF_UP, IFF_NOARP and IFF_MULTICAST. The call that sets them clears whichever is left out.
    private const short UpWithoutArpWithMulticast = 0x1081;
    private const short InternetFamily = 2;

    private readonly SafeFileHandle _device;
    private bool _hasCarrier = true;

    private TunInterface(SafeFileHandle device, string name)
    {
        _device = device;
        Name = name;
    }

    private enum Request : uint
    {
        Attach = 0x400454CA,
        SetCarrier = 0x400454E2,
        SetFlags = 0x8914,
        SetAddress = 0x8916,
        SetNetmask = 0x891C,
        SetMtu = 0x8922,
        GetIndex = 0x8933,
    }

    public string Name { get; }

    /// <summary>Creates the interface, gives it its MTU and addresses, and brings it up, with no carrier.</summary>
    public static TunInterface Create(NetworkSettings settings)
    {
        TunInterface tun = Attach(settings.Interface);
        try
        {
            tun.Configure(settings);
            tun.SetCarrier(false);
            return tun;
        }
        catch
        {
            tun.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Creates an interface that is down and has no address. The kernel puts a free number in place of <c>%d</c>.
    /// </summary>
    public static TunInterface Attach(string name)
    {
        BadInputException.ThrowUnless(OperatingSystem.IsLinux(), "A TUN interface needs Linux.");
        SafeFileHandle device = Libc.Open(DevicePath, Libc.ReadWrite | Libc.NonBlocking);
        if (device.IsInvalid)
        {
            throw new BadInputException($"Cannot open {DevicePath}: {Libc.LastErrorMessage}. " + (File.Exists(DevicePath)
                ? $"Run `sudo chmod 666 {DevicePath}`, which is its usual mode."
                : $"Run `sudo modprobe tun`, or give the container `--device {DevicePath}`."));
        }

        byte[] request = NewRequest(name, BitConverter.GetBytes(LayerThreeWithoutPrefix));
        if (Libc.Ioctl(device, (nuint)Request.Attach, request) < 0)
        {
            BadInputException refusal = Refusal($"create the interface {name}");
            device.Dispose();
            throw refusal;
        }

        return new TunInterface(device, Encoding.UTF8.GetString(request, 0, Array.IndexOf(request, (byte)0)));
    }

    /// <summary>Whether another process holds the interface of that name.</summary>
    public static bool IsInUse(string name)
    {
        try
        {
            Attach(name).Dispose();
            return false;
        }
        catch (BadInputException refusal)
        {
            return refusal.InnerException is Win32Exception { NativeErrorCode: Libc.Busy };
        }
    }

    /// <summary>Takes the next packet that the kernel wants sent.</summary>
    /// <returns>Its length, or 0 if none came in time.</returns>
    /// <exception cref="IOException">The interface was deleted.</exception>
    public int Read(Span<byte> packet, TimeSpan timeout)
    {
        int length = ReadWaiting(packet);
        if (length > 0)
        {
            return length;
        }

        Libc.WaitForInput(_device, timeout);
        return ReadWaiting(packet);
    }

    /// <summary>
    /// Hands a packet to the kernel, at once. It refuses what is not IP, and everything while the interface is down.
    /// </summary>
    public bool TryWrite(ReadOnlySpan<byte> packet) => Libc.Write(_device, packet, packet.Length) == packet.Length;

    /// <summary>Tells the kernel, and so routing daemons, whether packets can cross. Linux before 5.0 takes no notice.</summary>
    public void SetCarrier(bool hasCarrier)
    {
        if (hasCarrier != _hasCarrier)
        {
            _hasCarrier = hasCarrier;
            _ = Libc.Ioctl(_device, (nuint)Request.SetCarrier, BitConverter.GetBytes(hasCarrier ? 1 : 0));
        }
    }

    public void Dispose() => _device.Dispose();

    private static byte[] NewRequest(string name, ReadOnlySpan<byte> value)
    {
        byte[] request = new byte[RequestBytes];
        Encoding.UTF8.GetBytes(name, request.AsSpan(0, ValueOffset - 1));
        value.CopyTo(request.AsSpan(ValueOffset));
        return request;
    }

    private static byte[] SocketAddress(byte[] address) => [.. BitConverter.GetBytes(InternetFamily), 0, 0, .. address];

    private static BadInputException Refusal(string action)
    {
        Win32Exception cause = new(Libc.LastError);
        string advice = cause.NativeErrorCode switch
        {
            Libc.NotPermitted => " That needs CAP_NET_ADMIN: run pops as its systemd service, or with sudo.",
            Libc.Busy => " Is another `pops link` running? Stop it, or choose another network.interface.",
            Libc.AccessDenied =>
                " IPv6 is switched off here: set net.ipv6.conf.default.disable_ipv6 to 0, or remove the address.",
            _ => "",
        };
        return new BadInputException($"Cannot {action}: {cause.Message}.{advice}", cause);
    }

    private int ReadWaiting(Span<byte> packet)
    {
        nint length = Libc.Read(_device, packet, packet.Length);
        return length >= 0 ? (int)length
            : Libc.LastError is Libc.WouldBlock or Libc.Interrupted ? 0
            : throw new IOException($"The interface {Name} has gone: {Libc.LastErrorMessage}.");
    }

    private void Configure(NetworkSettings settings)
    {
        using Socket socket = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        Ask(socket, Request.SetMtu, BitConverter.GetBytes(settings.Mtu), $"set its MTU to {settings.Mtu}");
        foreach (InterfaceAddress address in settings.Addresses.Where(address => !address.IsIPv6))
        {
            byte[] mask = new byte[4];
            BinaryPrimitives.WriteUInt32BigEndian(mask, uint.MaxValue << (32 - address.PrefixLength));
            Ask(socket, Request.SetAddress, SocketAddress(address.Address.GetAddressBytes()), $"give it the address {address}");
            Ask(socket, Request.SetNetmask, SocketAddress(mask), $"give it the address {address}");
        }

        Ask(socket, Request.SetFlags, BitConverter.GetBytes(UpWithoutArpWithMulticast), "bring it up");
        int index = MemoryMarshal.Read<int>(Ask(socket, Request.GetIndex, [], "read its index"));
        foreach (InterfaceAddress address in settings.Addresses.Where(address => address.IsIPv6))
        {
            AddIPv6Address(address, index);
        }
    }

    private void AddIPv6Address(InterfaceAddress address, int interfaceIndex)
    {
        BadInputException.ThrowUnless(
            Socket.OSSupportsIPv6, $"This kernel has no IPv6, so {Name} cannot have the address {address}.");
        using Socket socket = new(AddressFamily.InterNetworkV6, SocketType.Dgram, ProtocolType.Udp);

        // struct in6_ifreq
        byte[] request =
            [.. address.Address.GetAddressBytes(), .. MemoryMarshal.AsBytes([address.PrefixLength, interfaceIndex])];
        if (Libc.Ioctl(socket.SafeHandle, (nuint)Request.SetAddress, request) < 0 && Libc.LastError != Libc.AlreadyExists)
        {
            throw Refusal($"give {Name} the address {address}");
        }
    }

    private ReadOnlySpan<byte> Ask(Socket socket, Request what, ReadOnlySpan<byte> value, string action)
    {
        byte[] request = NewRequest(Name, value);
        return Libc.Ioctl(socket.SafeHandle, (nuint)what, request) >= 0
            ? request.AsSpan(ValueOffset)
            : throw Refusal($"set up {Name}, to {action}");
    }
}

using System.Runtime.Versioning;
using PopsModem.IO.Settings;
using PopsModem.Tests;

namespace PopsModem.Host.Tests.IO.Settings;

[UnsupportedOSPlatform("windows")]
public sealed class AtomicFileTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    [Fact]
    public void A_link_and_the_permissions_of_its_target_survive()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Permissions are those of Unix.");
        File.SetUnixFileMode(_folder.Write("target", "older"), UnixFileMode.UserRead | UnixFileMode.UserWrite);
        File.CreateSymbolicLink(_folder["link"], "target");
        AtomicFile.WriteAllText(_folder["link"], "newer");
        Assert.Equal(("newer", "target"), (File.ReadAllText(_folder["target"]), new FileInfo(_folder["link"]).LinkTarget));
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(_folder["target"]));
        Assert.Equal(["link", "target"], _folder.Names);
    }

    [Fact]
    public void A_device_is_written_directly_and_a_full_disk_is_named()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "/dev/full is Linux's.");
        using AtomicFile full = new("/dev/full");
        Assert.False(full.IsRegular);
        Assert.Equal(
            "Cannot write /dev/full: the disk is full (no space left).",
            Assert.Throws<BadInputException>(() => full.Stream.Write([1])).Message);
    }

    [Fact]
    public void A_place_that_cannot_be_written_is_refused_at_once()
    {
        Assert.EndsWith(
            "its folder does not exist.",
            Assert.Throws<BadInputException>(() => new AtomicFile(_folder["no/a"])).Message,
            StringComparison.Ordinal);
        Assert.EndsWith(
            "it is a folder.",
            Assert.Throws<BadInputException>(() => new AtomicFile(_folder.Root)).Message,
            StringComparison.Ordinal);
    }

    public void Dispose() => _folder.Dispose();
}

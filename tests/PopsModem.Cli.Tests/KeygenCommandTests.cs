using PopsModem.Link;
using PopsModem.Tests;

namespace PopsModem.Cli.Tests;

public sealed class KeygenCommandTests
{
    [Fact]
    public void It_writes_a_private_new_key_and_never_replaces_one()
    {
        using ScratchFolder folder = new();
        string path = folder["link.key"];
        PopsResult result = Pops.Run("keygen", "-o", path).AssertStatus(0);
        string key = File.ReadAllText(path);
        Assert.Equal(key, LinkKey.Parse(key).ToFileText());
        Assert.DoesNotContain(key[..8], result.Output + result.Error);
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, new FileInfo(path).UnixFileMode);

        Pops.Run("keygen", "-o", path).AssertRefused("exists already");
        Assert.Equal(key, File.ReadAllText(path));
        Assert.NotEqual(key, LinkKey.Parse(Pops.Run("keygen").AssertStatus(0).Output).ToFileText());
    }
}

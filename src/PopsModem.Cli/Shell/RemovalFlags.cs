using System.Collections;
using System.CommandLine;
using PopsModem.IO.Settings;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Shell;

/// <summary>The options that say which neighbours' interference the receiver removes.</summary>
internal sealed class RemovalFlags : IEnumerable<Option>
{
    private readonly Option<string?> _neighbours = Flags.Text(
        "--remove",
        "NEIGHBOURS",
        "Count these as equalised: all, nearest, or SLOTS:SUBCARRIERS pairs such as 1:1,0:2, each with its mirror images.");

    private readonly Option<double?> _share = Flags.Quantity(
        "--remove-share", Unit.None, "With --remove: the share of their power that is removed, from 0 to 1 (default 1).", 0, 1);

    public RemovedNeighbours Build(ParseResult given, LatticeKind kind)
    {
        string? neighbours = given.GetValue(_neighbours);
        double? share = given.GetValue(_share);
        BadInputException.ThrowUnless(
            neighbours is not null || share is null, "--remove-share needs --remove, as in --remove all --remove-share 0.8.");
        return neighbours is null ? RemovedNeighbours.None : RemovedNeighbours.Parse(neighbours, share ?? 1, kind);
    }

    public IEnumerator<Option> GetEnumerator() => new List<Option> { _neighbours, _share }.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}

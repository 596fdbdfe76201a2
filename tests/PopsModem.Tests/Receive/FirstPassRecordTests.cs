using PopsModem.Coding;
using PopsModem.Receive.Demodulation;

namespace PopsModem.Tests.Receive;

public sealed class FirstPassRecordTests
{
    private static readonly Mcs Dense = Mcs.Parse("256qam-2/3");

    [Fact]
    public void A_mode_that_never_passes_at_once_is_tried_briefly_and_seldom_but_not_never()
    {
        DecodingEffort?[] efforts = Play(new FirstPassRecord(), 50, hasPassed: false);

        Assert.All(efforts[..6], effort => Assert.Equal(DecodingEffort.Full, effort));
        Assert.Equal(10, efforts[10..].Count(effort => effort == DecodingEffort.Brief));
        Assert.Equal(30, efforts[10..].Count(effort => effort is null));
    }

    [Fact]
    public void Full_effort_returns_with_one_success_or_another_MCS_or_when_no_pass_will_follow()
    {
        FirstPassRecord record = new();
        Play(record, 50, hasPassed: false);
        Assert.Equal(DecodingEffort.Full, record.NextEffort(Dense, isOnlyPass: true));
        Assert.Equal(DecodingEffort.Full, Play(record, 5, hasPassed: true)[^1]);

        Play(record, 50, hasPassed: false);
        Assert.Equal(DecodingEffort.Full, record.NextEffort(Mcs.Default, isOnlyPass: false));
    }

    private static DecodingEffort?[] Play(FirstPassRecord record, int blocks, bool hasPassed)
    {
        var efforts = new DecodingEffort?[blocks];
        for (int block = 0; block < blocks; block++)
        {
            efforts[block] = record.NextEffort(Dense, isOnlyPass: false);
            if (efforts[block] is not null)
            {
                record.Note(hasPassed);
            }
        }

        return efforts;
    }
}

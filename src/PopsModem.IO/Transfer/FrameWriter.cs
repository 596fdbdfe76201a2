using PopsModem.IO.Recordings;
using PopsModem.Transfer;

namespace PopsModem.IO.Transfer;

/// <summary>Writes blocks to a sink as annotated frames, with silence between them.</summary>
internal sealed class FrameWriter(BlockSender sender, ISampleSink sink, int gapSamples, CancellationToken cancellation)
{
    private readonly IqSample[] _silence = new IqSample[8192];
    private readonly string _label = $"{sender.Waveform} {sender.Mcs}";

    public long SamplesWritten { get; private set; }

    public void Write(ReadOnlySpan<byte> block)
    {
        for (int gap = SamplesWritten == 0 ? 0 : gapSamples; gap > 0; gap -= _silence.Length)
        {
            Send(_silence.AsSpan(0, Math.Min(gap, _silence.Length)));
        }

        ReadOnlySpan<IqSample> frame = sender.Modulate(block);
        sink.Annotate(new Annotation(SamplesWritten, frame.Length, _label));
        Send(frame);
    }

    private void Send(ReadOnlySpan<IqSample> samples)
    {
        cancellation.ThrowIfCancellationRequested();
        sink.Write(samples);
        SamplesWritten += samples.Length;
    }
}

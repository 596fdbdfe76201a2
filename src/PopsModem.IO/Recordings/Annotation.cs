namespace PopsModem.IO.Recordings;

/// <summary>A stretch of a recording with a label, such as one frame.</summary>
internal readonly record struct Annotation(long StartSample, long SampleCount, string? Label);

namespace PopsModem.IO.Recordings;

/// <summary>The file or files around a recording's encoded samples.</summary>
internal interface IRecordingContainer : IDisposable
{
    Stream Samples { get; }

    void Commit();
}

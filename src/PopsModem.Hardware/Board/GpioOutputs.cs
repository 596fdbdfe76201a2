using System.Device.Gpio;

namespace PopsModem.Hardware.Board;

/// <summary>Holds the board's output lines. They start inactive, and are made inactive again before they are let go.</summary>
internal sealed class GpioOutputs : IDisposable
{
    private readonly Lock _gate = new();
    private readonly List<OutputLine> _held = [];
    private readonly GpioController? _controller;

    /// <param name="openChip">Opens a chip by name. It is not called on a board with no lines.</param>
    /// <exception cref="BadInputException">A line cannot be had. Every other line has been made inactive.</exception>
    public GpioOutputs(BoardSettings board, Func<string, GpioDriver> openChip)
    {
        if (!board.AllLines.Any())
        {
            return;
        }

        _controller = new GpioController(openChip(board.GpioChip));
        List<string> refusals = [];

        // After a kill the lines may still be active: an amplifier must be off before its antenna switch moves.
        foreach (OutputLine line in board.AllLines.OrderBy(line => line.Tail))
        {
            try
            {
                Hold(_controller, line);
            }
            catch (IOException error)
            {
                refusals.Add($"Cannot use line {line.Line} of {board.GpioChip} for {line.Name}: {error.Message.TrimEnd('.')}.");
            }
        }

        if (refusals.Count > 0)
        {
            Dispose();
            throw new BadInputException($"{refusals[0]} `gpioinfo` lists the lines and who holds them.");
        }
    }

    /// <summary>Sets a line, from any thread. Once the lines have been let go it does nothing.</summary>
    public void Set(OutputLine line, bool active)
    {
        lock (_gate)
        {
            if (_held.Contains(line))
            {
                _controller!.Write(line.Line, active != line.ActiveLow);
            }
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            foreach (OutputLine line in _held)
            {
                try
                {
                    Set(line, active: false);
                }
                catch (IOException)
                {
                    // One dead line must not leave the others active.
                }
            }

            _held.Clear();
            _controller?.Dispose();
        }
    }

    private void Hold(GpioController chip, OutputLine line)
    {
        // libgpiod 1 would be handed a null line, and crash.
        if (line.Line >= chip.PinCount)
        {
            throw new IOException($"its lines are 0 to {chip.PinCount - 1}");
        }

        chip.OpenPin(line.Line, PinMode.Output, initialValue: line.ActiveLow);
        _held.Add(line);
    }
}

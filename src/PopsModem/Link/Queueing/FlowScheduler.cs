namespace PopsModem.Link.Queueing;

/// <summary>Says which flow sends next: classes share by weight, and the flows of a class equally.</summary>
/// <remarks>
/// Between classes it is start-time fair queueing (Goyal, Vin and Cheng, 1996). Within one it is fq_codel's deficit round robin,
/// in which a flow that has just woken goes first (RFC 8290).
/// </remarks>
internal sealed class FlowScheduler
{
    /// <summary>What a flow may send in a round: one packet of the usual MTU.</summary>
    private const int QuantumBytes = 1500;

    /// <summary>
    /// In the order of <see cref="TrafficClass"/>. A marked flood leaves a third to the unmarked flows, and background traffic
    /// gets a ninth beside them.
    /// </summary>
    private readonly Round[] _rounds = [new(weight: 16), new(weight: 16), new(weight: 8), new(weight: 1)];

    private double _virtualTime;

    /// <summary>A flow has a packet to send.</summary>
    public void Wake(FlowQueue flow)
    {
        if (!flow.IsScheduled)
        {
            flow.IsScheduled = true;
            flow.Deficit = QuantumBytes;
            RoundOf(flow).New.Enqueue(flow);
        }
    }

    /// <summary>The flow whose packet is to leave now; null if none has one.</summary>
    public FlowQueue? Next()
    {
        while (Earliest() is { } round)
        {
            Queue<FlowQueue> list = round.New.Count > 0 ? round.New : round.Old;
            FlowQueue flow = list.Peek();
            if (flow.Deficit > 0 && flow.Count > 0)
            {
                _virtualTime = round.VirtualTime;
                return flow;
            }

            // A new flow that has emptied goes round once more, or it could stay new for ever and starve the old ones.
            list.Dequeue();
            flow.IsScheduled = flow.Deficit <= 0 || list == round.New;
            flow.Deficit += flow.Deficit <= 0 ? QuantumBytes : 0;
            if (flow.IsScheduled)
            {
                RoundOf(flow).Old.Enqueue(flow);
            }
        }

        return null;
    }

    /// <summary>The flow that <see cref="Next"/> has just given has sent a packet.</summary>
    public void Charge(FlowQueue flow, int bytes)
    {
        Round round = Earliest()!;
        round.VirtualTime += bytes / round.Weight;
        flow.Deficit -= bytes;
    }

    /// <summary>The flow that holds the most bytes, or the given one if none holds more.</summary>
    public FlowQueue Fattest(FlowQueue fattest)
    {
        foreach (Round round in _rounds)
        {
            fattest = Fattest(round.Old, Fattest(round.New, fattest));
        }

        return fattest;
    }

    private static FlowQueue Fattest(Queue<FlowQueue> flows, FlowQueue fattest)
    {
        foreach (FlowQueue flow in flows)
        {
            fattest = flow.Bytes > fattest.Bytes ? flow : fattest;
        }

        return fattest;
    }

    /// <summary>A class that was idle has saved nothing up.</summary>
    private Round RoundOf(FlowQueue flow)
    {
        Round round = _rounds[(int)flow.Class];
        round.VirtualTime = Math.Max(round.VirtualTime, _virtualTime);
        return round;
    }

    private Round? Earliest()
    {
        Round? earliest = null;
        foreach (Round round in _rounds)
        {
            bool isWaiting = round.New.Count + round.Old.Count > 0;
            earliest = isWaiting && (earliest is null || round.VirtualTime < earliest.VirtualTime) ? round : earliest;
        }

        return earliest;
    }

    /// <summary>The flows of one class.</summary>
    private sealed class Round(double weight)
    {
        public double Weight => weight;

        public Queue<FlowQueue> New { get; } = new(FlowClassifier.FlowCount);

        public Queue<FlowQueue> Old { get; } = new(FlowClassifier.FlowCount);

        /// <summary>The bytes sent, over the weight.</summary>
        public double VirtualTime { get; set; }
    }
}

// The virtual radio's converter and receive queue. Times are counts of samples since the radio was opened.
#pragma once
#include "transmitter.hpp"

class Receiver {
public:
    explicit Receiver(const Quirks &quirks) : _quirks(quirks) {}

    // Whether the host has fallen behind by more than a radio that waits for it lets pass.
    bool isHostLate(long long now, double rate) const {
        return isReady(now) && static_cast<double>(now - _queue.front().readyAt) > slackSeconds * rate;
    }

    bool isReady(long long now) const { return !_queue.empty() && now >= _queue.front().readyAt; }

    bool takeOverflow() { return std::exchange(_queue.front().followsLoss, false); }

    // Copies from the oldest buffer only, and tells the time of the first sample.
    size_t read(Sample *samples, size_t count, long long &time) {
        const Buffer &oldest = _queue.front();
        count = std::min(count, oldest.samples.size() - _taken);
        std::copy_n(oldest.samples.begin() + static_cast<long>(_taken), count, samples);
        time = oldest.time + static_cast<long long>(_taken);
        if ((_taken += count) == oldest.samples.size()) {
            _queue.pop_front();
            _taken = 0;
        }
        return count;
    }

    // A half-duplex radio forgets the buffer that it was filling when it starts to send.
    void interrupt() { _filling = {}; }

    void capture(const Samples &heard, long long now, double rate, float gain) {
        const auto dc = static_cast<float>(_quirks.dcLevel);
        for (const Sample &sample : heard) {
            if (_filling.samples.empty()) {
                _filling.samples.reserve(_quirks.bufferSamples);
                _filling.time = now;
            }
            _filling.samples.emplace_back(convert(sample.real() * gain + dc), convert(sample.imag() * gain));
            now++;
            if (_filling.samples.size() == _quirks.bufferSamples) complete(now, rate);
        }
    }

private:
    struct Buffer {
        Samples samples;
        long long time = 0;
        long long readyAt = 0;
        bool followsLoss = false;
    };

    static constexpr double slackSeconds = 0.003;
    static constexpr size_t mostBuffers = 16;

    const Quirks &_quirks;
    std::deque<Buffer> _queue;
    Buffer _filling;
    size_t _taken = 0;
    long long _lastGap = 0;
    bool _hasLost = false;

    float convert(float value) const {
        const float highest = _quirks.bits == 0 ? 1 : 1 - 1.0F / static_cast<float>(1 << (_quirks.bits - 1));
        return quantise(std::clamp(value, -1.0F, highest), _quirks.bits);
    }

    void complete(long long now, double rate) {
        Buffer full = std::exchange(_filling, {});
        const double delay = _quirks.latencySeconds * rate;
        const bool isGapDue = _quirks.gapEverySeconds > 0 && static_cast<double>(now - _lastGap) > _quirks.gapEverySeconds * rate;
        const double buffersOnTheirWay = (delay + 2 * slackSeconds * rate) / static_cast<double>(_quirks.bufferSamples);
        if (isGapDue || _queue.size() >= mostBuffers + static_cast<size_t>(buffersOnTheirWay)) {
            _lastGap = now;
            _hasLost = true;
            return;
        }
        full.readyAt = now + std::llround(delay);
        full.followsLoss = std::exchange(_hasLost, false);
        _queue.push_back(std::move(full));
    }
};

// The virtual radio's converter and receive queue. Times are counts of samples since the radio was opened.
#pragma once
#include "transmitter.hpp"

class Receiver {
public:
    // As the stream was set up.
    size_t bufferSamples;
    std::vector<size_t> channels{0};

    explicit Receiver(const Quirks &quirks) : bufferSamples(quirks.bufferSamples), _quirks(quirks) {}

    // Whether the host has fallen behind by more than a radio that waits for it lets pass.
    bool isHostLate(long long now, double rate) const {
        return isReady(now) && static_cast<double>(now - _queue.front().readyAt) > slackSeconds * rate;
    }

    bool isReady(long long now) const { return !_queue.empty() && now >= _queue.front().readyAt; }

    bool takeOverflow() { return std::exchange(_queue.front().followsLoss, false); }

    // Copies from the oldest buffer only, and tells the time of the first sample.
    size_t read(void *const *buffers, size_t count, long long &time) {
        const Buffer &oldest = _queue.front();
        count = std::min(count, oldest.samples[0].size() - _taken);
        for (size_t index = 0; index < channels.size(); index++) {
            std::copy_n(&oldest.samples[index][_taken], count, static_cast<Sample *>(buffers[index]));
        }
        time = oldest.time + static_cast<long long>(_taken);
        if ((_taken += count) == oldest.samples[0].size()) {
            _queue.pop_front();
            _taken = 0;
        }
        return count;
    }

    // A half-duplex radio forgets the buffer that it was filling when it starts to send.
    void interrupt() { _filling = {}; }

    // `heard` has `count` samples of each of the radio's channels in turn, and `gains` one for each.
    void capture(const Samples &heard, size_t count, long long now, double rate, const float *gains) {
        for (size_t start = 0; start < count;) {
            if (_filling.samples[0].empty()) _filling.time = now + static_cast<long long>(start);
            const size_t length = std::min(count - start, bufferSamples - _filling.samples[0].size());
            for (size_t index = 0; index < channels.size(); index++) {
                convert(&heard[channels[index] * count + start], length, gains[channels[index]], _filling.samples[index]);
            }
            start += length;
            if (_filling.samples[0].size() == bufferSamples) complete(now + static_cast<long long>(start), rate);
        }
    }

private:
    struct Buffer {
        Samples samples[2];  // In the order of `channels`.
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

    void convert(const Sample *heard, size_t count, float gain, Samples &buffer) const {
        const float highest = _quirks.bits == 0 ? 1 : 1 - 1.0F / static_cast<float>(1 << (_quirks.bits - 1));
        const auto dc = static_cast<float>(_quirks.dcLevel);
        const auto clip = [highest](float part) { return std::min(std::max(part, -1.0F), highest); };
        buffer.reserve(bufferSamples);
        Sample *added = &*buffer.insert(buffer.end(), heard, heard + count);
        auto *parts = reinterpret_cast<float *>(added);
        for (size_t n = 0; n < 2 * count; n += 2) {
            parts[n] = clip(parts[n] * gain + dc);
            parts[n + 1] = clip(parts[n + 1] * gain);
        }
        quantise(added, count, _quirks.bits);
    }

    void complete(long long now, double rate) {
        Buffer full = std::exchange(_filling, {});
        const double delay = _quirks.latencySeconds * rate;
        const bool isGapDue = _quirks.gapEverySeconds > 0 && static_cast<double>(now - _lastGap) > _quirks.gapEverySeconds * rate;
        const double buffersOnTheirWay = (delay + 2 * slackSeconds * rate) / static_cast<double>(bufferSamples);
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

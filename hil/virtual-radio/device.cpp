// The SoapySDR driver "popsvirtual": a radio whose antenna is a socket of `pops air`.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>

#include "hardware.hpp"

namespace {

using Lock = Hardware::Lock;
using std::chrono::microseconds;

constexpr double highestGainDb = 80;

// SoapyPlutoSDR answers a failed write with the log level of an error.
constexpr int failedPush = 3;

// How long a driver that ignores timeouts waits.
constexpr long ownTimeoutUs = 1000000;

class VirtualRadio : public SoapySDR::Device {
public:
    explicit VirtualRadio(const SoapySDR::Kwargs &arguments) : _radio(arguments), _quirks(_radio.quirks) {}

    std::string getDriverKey() const override { return "popsvirtual"; }

    SoapySDR::Kwargs getHardwareInfo() const override { return {{"waits_for_reader", _quirks.waitsForHost ? "true" : "false"}}; }

    size_t getNumChannels(int direction) const override {
        return direction == SOAPY_SDR_RX ? _quirks.receiveChannels : _quirks.canTransmit;
    }

    bool getFullDuplex(int, size_t) const override { return !_quirks.halfDuplex; }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{_quirks.minRate, 61.44e6}}; }

    void setSampleRate(int, size_t, double rate) override {
        store(_radio.rate, _quirks.forcedRate > 0 ? _quirks.forcedRate : std::clamp(rate, _quirks.minRate, 61.44e6));
    }

    double getSampleRate(int, size_t) const override { return load(_radio.rate); }

    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{1e6, 6e9}}; }

    void setFrequency(int direction, size_t, double frequencyHz, const SoapySDR::Kwargs &) override {
        store(_radio.sides[direction].frequencyHz, std::round(frequencyHz));
    }

    double getFrequency(int direction, size_t) const override { return load(_radio.sides[direction].frequencyHz); }

    SoapySDR::Range getGainRange(int, size_t) const override { return {0, highestGainDb, 1}; }

    void setGain(int direction, size_t channel, double gainDb) override {
        store(_radio.sides[direction].gainsDb[channel % 2], std::clamp(std::round(gainDb), 0.0, highestGainDb));
    }

    double getGain(int direction, size_t channel) const override { return load(_radio.sides[direction].gainsDb[channel % 2]); }

    bool hasHardwareTime(const std::string &) const override { return _quirks.timestamps; }

    long long getHardwareTime(const std::string &) const override {
        const Lock lock(_radio.mutex);
        return SoapySDR::ticksToTimeNs(_radio.now, _radio.rate);
    }

    std::vector<std::string> getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }

    std::string getNativeStreamFormat(int, size_t, double &fullScale) const override {
        fullScale = 1;
        return SOAPY_SDR_CF32;
    }

    SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &asked,
                                  const SoapySDR::Kwargs &arguments) override {
        const std::vector<size_t> channels = asked.empty() ? std::vector<size_t>{0} : asked;
        const size_t present = getNumChannels(direction), highest = *std::max_element(channels.begin(), channels.end());
        if (format != SOAPY_SDR_CF32 || channels.size() > present || highest >= present) {
            throw std::runtime_error("no such stream");
        }
        if (direction == SOAPY_SDR_RX) {
            const Lock lock(_radio.mutex);
            _radio.receiver.interrupt();
            _radio.receiver.channels = channels;
            _radio.receiver.bufferSamples = receiveBufferSamples(arguments);
        }
        return reinterpret_cast<SoapySDR::Stream *>(&_radio.sides[direction]);
    }

    size_t getStreamMTU(SoapySDR::Stream *stream) const override {
        return &side(stream) == &_radio.sides[SOAPY_SDR_RX] ? load(_radio.receiver.bufferSamples) : _quirks.bufferSamples;
    }

    int activateStream(SoapySDR::Stream *stream, int flags, long long, size_t) override {
        if (flags != 0) return SOAPY_SDR_NOT_SUPPORTED;
        store(side(stream).isActive, true);
        return 0;
    }

    int deactivateStream(SoapySDR::Stream *stream, int, long long) override {
        Lock lock(_radio.mutex);
        side(stream).isActive = false;
        if (&side(stream) == &_radio.sides[SOAPY_SDR_TX]) {
            // The host reckons by its own clock when a burst has left, and the air's may have run slower.
            _radio.transmitter.abandonBurst();
            _radio.hostActed.notify_all();
            const auto hasLeft = [this] { return _radio.isDead || !_radio.transmitter.isBusy(); };
            _radio.roomMade.wait_for(lock, std::chrono::seconds(1), hasLeft);
        }
        _radio.hostActed.notify_all();
        return 0;
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t count, int &flags, long long &timeNs,
                   long timeoutUs) override {
        Lock lock(_radio.mutex);
        const auto isReady = [this] { return _radio.receiver.isReady(_radio.now); };
        if (!wait(lock, _radio.samplesReady, _quirks.keepsTimeouts ? timeoutUs : ownTimeoutUs, isReady)) return SOAPY_SDR_TIMEOUT;
        if (_radio.receiver.takeOverflow() && _quirks.reportsFaults) return SOAPY_SDR_OVERFLOW;
        long long time = 0;
        count = _radio.receiver.read(buffers, count, time);
        if (_quirks.timestamps) {
            flags = SOAPY_SDR_HAS_TIME;
            timeNs = SoapySDR::ticksToTimeNs(time, _radio.rate);
        }
        _radio.hostActed.notify_all();
        return static_cast<int>(count);
    }

    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t count, int &flags, long long timeNs,
                    long timeoutUs) override {
        Lock lock(_radio.mutex);
        const bool isTimed = (flags & SOAPY_SDR_HAS_TIME) != 0;
        if (isTimed && !_quirks.timestamps) return SOAPY_SDR_NOT_SUPPORTED;
        const auto hasRoom = [this] { return _radio.transmitter.room(_radio.rate) > 0; };
        if (!wait(lock, _radio.roomMade, timeoutUs, hasRoom)) return _radio.isDead ? failedPush : SOAPY_SDR_TIMEOUT;
        const long long soonest = _radio.now + std::llround(_quirks.latencySeconds * _radio.rate);
        const long long start = isTimed ? SoapySDR::timeNsToTicks(timeNs, _radio.rate) : soonest;
        if (start < soonest) return SOAPY_SDR_TIME_ERROR;
        if (count == 0) return 0;
        const bool endsBurst = (flags & SOAPY_SDR_END_BURST) != 0;
        count = _radio.transmitter.write(static_cast<const Sample *>(buffers[0]), count, endsBurst, start, _radio.rate);
        _radio.hostActed.notify_all();
        return static_cast<int>(count);
    }

    int readStreamStatus(SoapySDR::Stream *stream, size_t &, int &flags, long long &, long timeoutUs) override {
        if (!_quirks.reportsFaults || &side(stream) != &_radio.sides[SOAPY_SDR_TX]) return SOAPY_SDR_NOT_SUPPORTED;
        Lock lock(_radio.mutex);
        std::deque<int> &events = _radio.transmitter.events;
        if (!_radio.roomMade.wait_for(lock, microseconds(timeoutUs), [&] { return !events.empty(); })) return SOAPY_SDR_TIMEOUT;
        const int event = events.front();
        events.pop_front();
        flags = event == 0 ? SOAPY_SDR_END_BURST : 0;
        return event;
    }

private:
    Hardware _radio;
    const Quirks &_quirks;

    static Hardware::Side &side(SoapySDR::Stream *stream) { return *reinterpret_cast<Hardware::Side *>(stream); }

    size_t receiveBufferSamples(const SoapySDR::Kwargs &arguments) const {
        if (!_quirks.sizesByRate) return _quirks.bufferSamples;
        if (arguments.count("bufflen") != 0) return std::clamp(std::stoul(arguments.at("bufflen")), 16UL, 1UL << 20);
        return static_cast<size_t>(std::exp2(std::ceil(std::log2(_radio.rate / 60))));
    }

    template <typename Value>
    Value load(const Value &guarded) const {
        const Lock lock(_radio.mutex);
        return guarded;
    }

    template <typename Value>
    void store(Value &guarded, Value value) {
        const Lock lock(_radio.mutex);
        guarded = value;
    }

    // A dead radio that reports faults throws. One that does not only times out, as a Pluto does.
    template <typename Condition>
    bool wait(Lock &lock, std::condition_variable &change, long timeoutUs, Condition holds) {
        change.wait_for(lock, microseconds(timeoutUs), [&] { return _radio.isDead || holds(); });
        if (_radio.isDead && _quirks.reportsFaults) throw std::runtime_error("it is unplugged, or its air has gone");
        return !_radio.isDead && holds();
    }
};

// There is nothing to discover: a virtual radio exists once it is told where its air is.
SoapySDR::KwargsList find(const SoapySDR::Kwargs &arguments) {
    SoapySDR::Kwargs radio = arguments;
    if (radio.count("air") == 0 || (radio.count("unplugged") != 0 && Hardware::isUnplugged(radio["unplugged"]))) return {};
    radio["label"] = "PopsModem virtual radio";
    return {radio};
}

SoapySDR::Device *make(const SoapySDR::Kwargs &arguments) {
    if (find(arguments).empty()) throw std::runtime_error("the virtual radio is unplugged, or was given no air=SOCKET");
    if (Hardware::hasStaleAddress && Quirks(arguments).keepsAddress) throw std::runtime_error("no device context found");
    return new VirtualRadio(arguments);
}

const SoapySDR::Registry registration("popsvirtual", &find, &make, SOAPY_SDR_ABI_VERSION);

}  // namespace

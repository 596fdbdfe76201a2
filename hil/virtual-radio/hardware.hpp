// What would be the hardware of the virtual radio: a thread that trades samples with the air, tick by tick.
// Its clock is the air's. While its host is late it holds the air up, so a busy CPU makes a test slower and changes no result.
#pragma once
#include <SoapySDR/Constants.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <fstream>
#include <mutex>
#include <thread>

#include "receiver.hpp"

class Hardware {
public:
    using Lock = std::unique_lock<std::mutex>;

    // The receive gain at which a sample has the level that it had on the air.
    static constexpr double unityGainDb = 46;

    // Indexed by direction.
    struct Side {
        double frequencyHz = 0;
        double gainsDb[2] = {};  // For each channel.
        bool isActive = false;
    };

    // SoapyPlutoSDR keeps what it discovered for the life of the process, and a replugged device has a new address.
    static inline std::atomic<bool> hasStaleAddress{false};

    const Quirks quirks;

    // All that follows is guarded by `mutex`.
    mutable std::mutex mutex;
    std::condition_variable hostActed, samplesReady, roomMade;
    Side sides[2];
    Transmitter transmitter{quirks};
    Receiver receiver{quirks};
    double rate = 1e6;
    long long now = 0;
    bool isDead = false;

    explicit Hardware(const SoapySDR::Kwargs &arguments) : quirks(arguments), _air(quirks.air), _thread([this] { run(); }) {}

    Hardware(const Hardware &) = delete;
    Hardware &operator=(const Hardware &) = delete;

    ~Hardware() {
        die(Lock(mutex));
        _air.interrupt();
        _thread.join();
    }

    static bool isUnplugged(const std::string &file) { return !file.empty() && ::access(file.c_str(), F_OK) == 0; }

private:
    // A host that has hung is waited for once, and no more until it has caught up.
    static constexpr std::chrono::seconds patience{8};
    static constexpr long ticksBetweenClockWrites = 25;

    AirSocket _air;
    double _owedSamples = 0;
    long long _deafUntil = 0;
    bool _hasGivenUp = false;
    std::thread _thread;

    static float amplitude(double decibels) { return static_cast<float>(std::pow(10, decibels / 20)); }

    void die(Lock lock) {
        isDead = true;
        lock.unlock();
        for (auto *waiting : {&hostActed, &samplesReady, &roomMade}) waiting->notify_all();
    }

    void run() {
        Samples sent, heard;
        std::ofstream clock(quirks.clockFile);
        clock << std::fixed;
        long ticks = 0;
        Lock lock(mutex);
        while (!isDead && !isUnplugged(quirks.unpluggedFile)) {
            waitForHost(lock);
            const Tick tick = transmit(sent);
            lock.unlock();
            roomMade.notify_all();
            const bool isConnected = _air.exchange(tick, sent, heard);
            lock.lock();
            if (!isConnected) break;
            receive(heard, tick.count);
            now += tick.count;
            if (clock.is_open() && ++ticks % ticksBetweenClockWrites == 0) clock.seekp(0) << ticks * Tick::seconds << std::endl;
            if (receiver.isReady(now)) samplesReady.notify_all();
        }
        if (quirks.keepsAddress && isUnplugged(quirks.unpluggedFile)) hasStaleAddress = true;
        _air.interrupt();
        die(std::move(lock));
    }

    void waitForHost(Lock &lock) {
        const auto isInStep = [this] {
            // The host of a half-duplex radio rightly does not read while it sends.
            const bool isSending = quirks.halfDuplex && transmitter.isBusy();
            const bool readerIsLate = sides[SOAPY_SDR_RX].isActive && !isSending && receiver.isHostLate(now, rate);
            return isDead || !(readerIsLate || transmitter.isStarved(static_cast<size_t>(rate * Tick::seconds) + 2));
        };
        if (quirks.waitsForHost) _hasGivenUp = !(_hasGivenUp ? isInStep() : hostActed.wait_for(lock, patience, isInStep));
    }

    Tick transmit(Samples &sent) {
        const double crystal = 1 + quirks.ppm * 1e-6;
        Tick tick;
        tick.rate = rate * crystal;
        tick.transmitHz = sides[SOAPY_SDR_TX].frequencyHz * crystal;
        tick.receiveHz = sides[SOAPY_SDR_RX].frequencyHz * crystal;
        tick.echoDb = quirks.echoDb;
        _owedSamples += tick.rate * Tick::seconds;
        tick.count = static_cast<uint32_t>(_owedSamples);
        _owedSamples -= tick.count;
        sent.resize(tick.count);
        const bool wasBusy = transmitter.isBusy();
        const Side &sender = sides[SOAPY_SDR_TX];
        const auto leak = static_cast<float>(sender.isActive ? quirks.leakLevel : 0);
        tick.sending = transmitter.radiate(sent, now, rate, amplitude(sender.gainsDb[0] - quirks.attenuationDb), leak);
        const bool listens = sides[SOAPY_SDR_RX].isActive && !(quirks.halfDuplex && wasBusy);
        tick.listening = listens ? 1 + *std::max_element(receiver.channels.begin(), receiver.channels.end()) : 0;
        if (wasBusy && quirks.deafSeconds > 0) _deafUntil = now + tick.count + std::llround(quirks.deafSeconds * rate);
        return tick;
    }

    void receive(const Samples &heard, size_t count) {
        // The stream may have been set up again, for other channels, since this tick began.
        const bool lacksChannel = heard.size() <= count * *std::max_element(receiver.channels.begin(), receiver.channels.end());
        if (lacksChannel) return receiver.interrupt();
        float gains[2];
        for (int channel : {0, 1}) {
            gains[channel] = now < _deafUntil ? 0 : amplitude(sides[SOAPY_SDR_RX].gainsDb[channel] - unityGainDb);
        }
        receiver.capture(heard, count, now, rate, gains);
    }
};

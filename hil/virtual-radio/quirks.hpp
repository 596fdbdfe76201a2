// How a virtual radio behaves, as its SoapySDR arguments say. The constructor names them, with their ranges.
#pragma once
#include <SoapySDR/Types.hpp>

#include <stdexcept>
#include <string>

struct Quirks {
    std::string air;             // The socket of `pops air`.
    std::string unpluggedFile;   // While this file exists, so does no radio.
    std::string clockFile;       // Is kept holding the seconds of air that have passed.
    double ppm = 0;              // The crystal's error, on carrier and clock.
    double minRate = 1e3;
    double forcedRate = 0;       // The rate that it runs at, whatever is asked.
    double attenuationDb = 0;    // The cable's loss, against the transmit gain.
    double dcLevel = 0;          // As a share of full scale, as is the next.
    double leakLevel = 0;        // The transmit oscillator's, for as long as its stream is active.
    double echoDb = -1000;       // How loud it hears itself.
    double latencySeconds = 0;   // Each way.
    double cutSeconds = 0;       // Lost from the start of each burst.
    double deafSeconds = 0;      // After each burst.
    double gapEverySeconds = 0;  // One received buffer is lost this often.
    double stallSeconds = 0;     // The host is this late once in each long burst.
    size_t bufferSamples = 2048;
    size_t queueBuffers = 32;    // For transmitting.
    size_t receiveChannels = 1;  // A second has fading and noise of its own.
    int bits = 0;                // 0: not quantised. The converter wraps round when sending.
    bool canTransmit = true;
    bool halfDuplex = false;
    bool fullBuffersOnly = false;  // It ignores the end of a burst.
    bool holdsLastSample = false;
    bool padsLastBuffer = false;
    bool sizesByRate = false;    // A receive buffer lasts 1/60 s or more, unless the stream's argument bufflen says otherwise.
    bool keepsAddress = false;   // Once unplugged, it is lost to this process, unless it was opened by uri=usb:.
    bool keepsTimeouts = true;   // If not, a read ignores its timeout.
    bool timestamps = true;
    bool reportsFaults = true;   // If not, the reads of an unplugged radio time out, and its writes answer 3.
    bool waitsForHost = true;    // The air, which moves in steps of 2 ms, waits for a late host. A real radio does not.

    explicit Quirks(SoapySDR::Kwargs arguments) : _given(std::move(arguments)) {
        addModel(text("like"));
        air = text("air");
        unpluggedFile = text("unplugged");
        clockFile = text("clock");
        read("ppm", ppm, -500, 500);
        read("min_rate", minRate, 1e3, 61.44e6);
        read("forced_rate", forcedRate, 1e3, 61.44e6);
        read("attenuation", attenuationDb, 0, 200);
        read("dc", dcLevel, 0, 1);
        read("leak", leakLevel, 0, 1);
        read("echo", echoDb, -200, 40);
        read("latency", latencySeconds, 0, 1);
        read("cut", cutSeconds, 0, 1);
        read("deaf", deafSeconds, 0, 10);
        read("gap_every", gapEverySeconds, 0.01, 3600);
        read("stall", stallSeconds, 0, 1);
        read("buffer", bufferSamples, 16, 1 << 20);
        read("queue", queueBuffers, 1, 1024);
        read("channels", receiveChannels, 1, 2);
        read("bits", bits, 2, 24);
        read("tx", canTransmit, 0, 1);
        read("half_duplex", halfDuplex, 0, 1);
        read("full_buffers", fullBuffersOnly, 0, 1);
        read("hold", holdsLastSample, 0, 1);
        read("pads", padsLastBuffer, 0, 1);
        read("rate_buffers", sizesByRate, 0, 1);
        read("stale", keepsAddress, 0, 1);
        keepsAddress &= text("uri") != "usb:";
        read("timeouts", keepsTimeouts, 0, 1);
        read("timestamps", timestamps, 0, 1);
        read("reports", reportsFaults, 0, 1);
        read("waits", waitsForHost, 0, 1);
        for (const char *soapysOwn : {"driver", "label", "name"}) _given.erase(soapysOwn);
        for (const auto &unread : _given) {
            // SoapyRemote passes some of its own arguments on.
            if (unread.first.rfind("remote", 0) != 0 && unread.first.rfind("soapy", 0) != 0) {
                throw std::invalid_argument("the virtual radio has no argument '" + unread.first + "'");
            }
        }
    }

private:
    SoapySDR::Kwargs _given;

    // What was given by name stays as it is.
    void addModel(const std::string &model) {
        static const SoapySDR::Kwargs models = {
            {"", ""},
            {"pluto", "bits=12,buffer=4096,queue=4,min_rate=260417,timestamps=0,reports=0,dc=0.003,gap_every=2,"
                      "pads=1,rate_buffers=1,stale=1,timeouts=0,echo=5,leak=0.001"},
            {"hackrf", "bits=8,buffer=131072,queue=15,min_rate=2e6,timestamps=0,dc=0.05,half_duplex=1,full_buffers=1,deaf=0.02"},
            {"rtlsdr", "bits=8,buffer=131072,min_rate=900001,dc=0.005,tx=0"},
        };
        const auto found = models.find(model);
        if (found == models.end()) throw std::invalid_argument("like must be pluto, hackrf or rtlsdr, not '" + model + "'");
        _given.merge(SoapySDR::KwargsFromString(found->second));
    }

    std::string text(const std::string &key) {
        const auto entry = _given.extract(key);
        return entry ? entry.mapped() : "";
    }

    template <typename Number>
    void read(const std::string &key, Number &value, double lowest, double highest) {
        const std::string given = text(key);
        if (given.empty()) return;
        char *end = nullptr;
        const double number = std::strtod(given.c_str(), &end);
        if (*end != '\0' || !(number >= lowest && number <= highest)) {
            throw std::invalid_argument(key + " must be a plain number from " + std::to_string(lowest) + " to " +
                                        std::to_string(highest) + ", not '" + given + "'");
        }
        value = static_cast<Number>(number);
    }
};

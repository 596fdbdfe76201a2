// Stands in for libiio 0.24 with one ADALM-Pluto on USB, as far as SoapyPlutoSDR uses it: four kernel buffers each way, no word
// of lost samples, and its own transmitter 45 dB down.
#include <iio.h>

#include <cerrno>
#include <fstream>
#include <map>

#include "air.hpp"

// Linux gives a device a new USB address each time that it is plugged in. A test writes it into this file.
static std::string presentUri() {
    int address = 5;
    std::ifstream(world::stationFile("address")) >> address;
    return "usb:1." + std::to_string(address) + ".5";
}

struct iio_channel {
    iio_context *context;
    bool isOutput;
    mutable std::map<std::string, long long> values{};

    double operator[](const char *name) const { return static_cast<double>(values[name]); }
};

struct iio_device {
    iio_context *context;
    bool isSender;
    mutable iio_channel in{context, false}, out{context, true}, receiveLo{context, false}, transmitLo{context, false};
};

struct iio_buffer {
    const iio_device *device;
    mutable std::vector<int16_t> iq;
    double next = world::now();
    bool isInBurst = false;
};

struct iio_context {
    static constexpr unsigned kernelBuffers = 4;

    std::string uri = presentUri();
    mutable iio_device phy{this, false}, adc{this, false}, dac{this, true};
    air::Transmitter tx;
    air::Receiver rx;

    bool isThere() const { return world::isPlugged() && uri == presentUri(); }

    void apply() {
        rx.rate = phy.in["sampling_frequency"];
        rx.carrierHz = phy.receiveLo["frequency"];
        rx.fullScaleDbm = -phy.in["hardwaregain"];
        rx.noiseFigureDb = 6;
        rx.echoLossDb = 45;
        const double rate = phy.out["sampling_frequency"];
        if (rate > 0) tx.tune(rate, phy.transmitLo["frequency"], 7 + phy.out["hardwaregain"]);
    }
};

struct iio_scan_context {
    bool isUsb;
};

iio_scan_context *iio_create_scan_context(const char *backend, unsigned) {
    return new iio_scan_context{std::strncmp(backend, "usb", 3) == 0};
}

void iio_scan_context_destroy(iio_scan_context *scan) { delete scan; }

ssize_t iio_scan_context_get_info_list(iio_scan_context *scan, iio_context_info ***list) {
    static iio_context_info *one[1];
    *list = one;
    return scan->isUsb && world::isPlugged();
}

const char *iio_context_info_get_uri(const iio_context_info *) {
    static std::string uri;
    uri = presentUri();
    return uri.c_str();
}

iio_context *iio_create_context_from_uri(const char *uri) {
    return world::isPlugged() && (uri == presentUri() || uri == std::string("usb:")) ? new iio_context : nullptr;
}

void iio_context_destroy(iio_context *context) { delete context; }

void iio_library_get_version(unsigned *major, unsigned *minor, char tag[8]) {
    *major = 0;
    *minor = 24;
    *tag = '\0';
}

int iio_context_get_version(const iio_context *, unsigned *major, unsigned *minor, char tag[8]) {
    iio_library_get_version(major, minor, tag);
    return 0;
}

iio_device *iio_context_find_device(const iio_context *context, const char *name) {
    return std::strstr(name, "phy") ? &context->phy : std::strstr(name, "dds") ? &context->dac : &context->adc;
}

iio_channel *iio_device_find_channel(const iio_device *device, const char *name, bool isOutput) {
    if (std::strcmp(name, "altvoltage0") == 0) return &device->receiveLo;
    if (std::strcmp(name, "altvoltage1") == 0) return &device->transmitLo;
    return isOutput ? &device->out : &device->in;
}

// The two channels of a converter are its I and its Q.
unsigned iio_device_get_channels_count(const iio_device *) { return 2; }

iio_channel *iio_device_get_channel(const iio_device *device, unsigned index) { return index == 0 ? &device->in : &device->out; }

bool iio_channel_is_output(const iio_channel *channel) { return channel->isOutput; }

void iio_channel_convert(const iio_channel *, void *to, const void *from) { std::memcpy(to, from, sizeof(int16_t)); }

void iio_channel_convert_inverse(const iio_channel *, void *to, const void *from) { std::memcpy(to, from, sizeof(int16_t)); }

int iio_channel_attr_write_longlong(const iio_channel *channel, const char *name, long long value) {
    channel->values[name] = value;
    channel->context->apply();
    return 0;
}

int iio_channel_attr_read_longlong(const iio_channel *channel, const char *name, long long *value) {
    *value = channel->values[name];
    return 0;
}

iio_buffer *iio_device_create_buffer(const iio_device *device, size_t count, bool) {
    world::note(device->isSender ? "sending" : "receiving");
    return new iio_buffer{device, std::vector<int16_t>(2 * count)};
}

void iio_buffer_destroy(iio_buffer *buffer) {
    if (buffer->device->isSender) buffer->device->context->tx.cut();
    delete buffer;
}

ptrdiff_t iio_buffer_step(const iio_buffer *) { return 2 * sizeof(int16_t); }

void *iio_buffer_start(const iio_buffer *buffer) { return buffer->iq.data(); }

void *iio_buffer_end(const iio_buffer *buffer) { return buffer->iq.data() + buffer->iq.size(); }

void *iio_buffer_first(const iio_buffer *buffer, const iio_channel *channel) { return buffer->iq.data() + channel->isOutput; }

ssize_t iio_buffer_refill(iio_buffer *buffer) {
    iio_context &radio = *buffer->device->context;
    const size_t count = buffer->iq.size() / 2;
    if (!radio.isThere()) return -ENODEV;
    radio.rx.hear(air::awaitBuffer(buffer->next, radio.rx.seconds(count), radio.kernelBuffers), buffer->iq.data(), count, 12);
    return static_cast<ssize_t>(count) * iio_buffer_step(buffer);
}

ssize_t iio_buffer_push(iio_buffer *buffer) {
    iio_context &radio = *buffer->device->context;
    const auto count = static_cast<ssize_t>(buffer->iq.size() / 2);
    if (!radio.isThere()) return -ENODEV;
    const double hole = radio.tx.queue(buffer->iq.data(), count, 1);
    if (hole > 0 && buffer->isInBurst) world::note("host late, not sent", hole);
    buffer->isInBurst = std::any_of(buffer->iq.end() - 64, buffer->iq.end(), [](int16_t part) { return part != 0; });
    const double seconds = static_cast<double>(count) / radio.phy.out["sampling_frequency"];
    world::sleepUntil(radio.tx.emptyAt() - (radio.kernelBuffers - 1) * seconds);
    return count * iio_buffer_step(buffer);
}

// These have no effect on the air, and there are no other radios and no sensors.
void iio_context_info_list_free(iio_context_info **) {}
void iio_channel_enable(iio_channel *) {}
void iio_channel_disable(iio_channel *) {}
void iio_buffer_cancel(iio_buffer *) {}
ssize_t iio_channel_attr_write(const iio_channel *, const char *, const char *) { return 1; }
int iio_channel_attr_write_bool(const iio_channel *, const char *, bool) { return 0; }
iio_context *iio_create_default_context() { return nullptr; }
iio_context *iio_create_network_context(const char *) { return nullptr; }
unsigned iio_context_get_attrs_count(const iio_context *) { return 0; }
int iio_context_get_attr(const iio_context *, unsigned, const char **, const char **) { return -EINVAL; }
ssize_t iio_channel_attr_read(const iio_channel *, const char *, char *, size_t) { return -ENOENT; }
const char *iio_channel_find_attr(const iio_channel *, const char *) { return nullptr; }
const char *iio_channel_get_name(const iio_channel *) { return nullptr; }

// The connection to `pops air`. Each tick, a radio tells what it sends, and is told what reaches its antenna.
#pragma once
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <complex>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <vector>

using Sample = std::complex<float>;
using Samples = std::vector<Sample>;

// Followed by `count` samples if `sending`. The answer is one byte, then `count` samples for each channel
// that is `listening`, one channel after the other. AirTick.cs is the other end.
struct Tick {
    static constexpr double seconds = 0.002;

    uint32_t format = 0x31524941;  // "AIR1"
    uint32_t count = 0;
    uint32_t sending = 0;
    uint32_t listening = 0;
    double rate = 0;  // The rate and the frequencies are true ones, with the crystal's error.
    double transmitHz = 0;
    double receiveHz = 0;
    double echoDb = 0;
};

class AirSocket {
public:
    explicit AirSocket(const std::string &path) : _socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
        sockaddr_un address{};
        address.sun_family = AF_UNIX;
        path.copy(address.sun_path, sizeof address.sun_path - 1);
        if (::connect(_socket, reinterpret_cast<sockaddr *>(&address), sizeof address) != 0) {
            const std::string cause = std::strerror(errno);
            ::close(_socket);
            throw std::runtime_error("'pops air' is not listening at air=" + path + ": " + cause);
        }
    }

    AirSocket(const AirSocket &) = delete;
    AirSocket &operator=(const AirSocket &) = delete;
    ~AirSocket() { ::close(_socket); }

    // Ends an exchange that another thread is waiting in.
    void interrupt() { ::shutdown(_socket, SHUT_RDWR); }

    // False once the air has gone.
    bool exchange(const Tick &tick, const Samples &sent, Samples &heard) {
        const size_t bytes = tick.count * sizeof(Sample);
        _message.assign(reinterpret_cast<const char *>(&tick), sizeof tick);
        _message.append(reinterpret_cast<const char *>(sent.data()), tick.sending ? bytes : 0);
        heard.resize(tick.listening * tick.count);
        char done = 0;
        const auto send = [this](char *data, size_t count) { return ::send(_socket, data, count, MSG_NOSIGNAL); };
        const auto receive = [this](char *data, size_t count) { return ::recv(_socket, data, count, 0); };
        return moveAll(send, _message.data(), _message.size()) && moveAll(receive, &done, 1) &&
               moveAll(receive, reinterpret_cast<char *>(heard.data()), tick.listening * bytes);
    }

private:
    int _socket;
    std::string _message;

    template <typename Move>
    static bool moveAll(Move move, char *data, size_t count) {
        while (count > 0) {
            const ssize_t moved = move(data, count);
            if (moved < 0 && errno == EINTR) continue;
            if (moved <= 0) return false;
            data += moved;
            count -= static_cast<size_t>(moved);
        }
        return true;
    }
};

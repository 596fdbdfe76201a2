// What surrounds a stand-in: its settings, its clock and its faults.
//
//   STANDIN_AIR, STANDIN_STATION   the file that two radios share (air); which of the two this is (0)
//   STANDIN_PPM, STANDIN_LOSS      how fast station 1's crystal runs (15); the dB between the two (50)
//   STANDIN_STARVE                 1: a HackRF runs dry once
//   STANDIN_FIRST_ANTENNA_OFF      1: a bladeRF hears nothing on channel 0
//   STANDIN_SWAP_IQ                1: the radio sends Q for I, and I for Q
#pragma once
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <thread>

namespace world {

inline double setting(const char *name, double otherwise) {
    const char *text = std::getenv(name);
    return text ? std::atof(text) : otherwise;
}

// The file that is the air, the same for every radio.
inline std::string airPath() {
    const char *path = std::getenv("STANDIN_AIR");
    return path ? path : "air";
}

inline int station() { return setting("STANDIN_STATION", 0) != 0; }

inline double crystal() { return 1 + station() * setting("STANDIN_PPM", 15) * 1e-6; }

// A test makes and removes such files while the radio runs.
inline std::string stationFile(const char *kind) { return airPath() + "." + kind + std::to_string(station()); }

inline bool isPlugged() { return ::access(stationFile("unplugged").c_str(), F_OK) != 0; }

// Whether the radio is there, but moves no samples.
inline bool isStalled() { return ::access(stationFile("stalled").c_str(), F_OK) == 0; }

inline double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

inline void sleepUntil(double time) { std::this_thread::sleep_for(std::chrono::duration<double>(time - now())); }

// Tells the test what only the radio can know.
inline void note(const std::string &event) { std::fprintf(stderr, "standin %.3f: %s\n", now(), event.c_str()); }

inline void note(const std::string &event, double seconds) { note(event + ": " + std::to_string(1e3 * seconds) + " ms"); }

}  // namespace world

#pragma once

#include "common/time.hpp"
#include "protocol/base/random.hpp"

#include <random>

namespace gcs::sim {

/// Seeded chance. The standard's distributions differ between libraries, so none is used: one seed
/// gives one run everywhere.
class Dice : public protocol::Random {
public:
    explicit Dice(std::uint64_t seed) : engine_(seed) {}

    std::size_t below(std::size_t bound) { return static_cast<std::size_t>(engine_() % bound); }
    /// From 0 up to, but not including, 1.
    double fraction() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }
    bool chance(double probability) { return fraction() < probability; }

    template <class Value>
    Value pick(std::initializer_list<Value> choices) {
        return std::data(choices)[below(choices.size())];
    }

    Duration up_to(Duration longest) {
        return Duration(engine_() % (static_cast<std::uint64_t>(longest.count()) + 1));
    }

    void fill(std::span<std::uint8_t> bytes) override {
        for (std::uint8_t& byte : bytes) {
            byte = static_cast<std::uint8_t>(engine_());
        }
    }

private:
    std::mt19937_64 engine_;
};

} // namespace gcs::sim

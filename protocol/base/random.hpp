#pragma once

#include <cstdint>
#include <span>

namespace gcs::protocol {

/// The core's only source of chance: the kernel's in the daemon, a seeded one in simulation.
class Random {
public:
    virtual ~Random() = default;
    virtual void fill(std::span<std::uint8_t> bytes) = 0;

    template <class Id>
    Id draw() {
        Id id;
        fill(id.bytes);
        return id;
    }
};

} // namespace gcs::protocol

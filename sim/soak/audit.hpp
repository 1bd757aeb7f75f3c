#pragma once

#include "sim/virtual_time/world.hpp"

#include <fmt/format.h>

namespace gcs::sim {

struct BrokenInvariant : std::runtime_error {
    using std::runtime_error::runtime_error;
};

template <class... Arguments>
void require(bool holds, fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    if (!holds) {
        throw BrokenInvariant(fmt::format(format, std::forward<Arguments>(arguments)...));
    }
}

/// Takes the result of a check that describes its fault, or returns an empty string.
inline void require_no_fault(const std::string& fault) {
    require(fault.empty(), "{}", fault);
}

/// Checks the promises of one group from outside, and throws BrokenInvariant as soon as one is seen
/// to be broken.
class Audit : public Observer {
public:
    /// Has the site send a message that differs from all others, and does not compress.
    virtual void send(Site& author, std::size_t size) = 0;
    /// Notes a backup and a restore of the site. A restore takes the record of what the site has
    /// delivered back to the backup.
    virtual void note_backup(const Site& site) = 0;
    virtual void note_restore(const Site& site, bool is_noticed) = 0;
    /// Whether the promises still hold if the site is restored from its backup without noticing.
    virtual bool can_do_without_notice(const Site&) const { return true; }
};

} // namespace gcs::sim

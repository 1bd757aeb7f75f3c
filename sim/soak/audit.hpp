#pragma once

#include "sim/virtual_time/world.hpp"

namespace gcs::sim {

struct BrokenInvariant : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// Checks the promises of one group from outside. It throws BrokenInvariant as soon as it can.
class Audit : public Observer {
public:
    /// Has the site send a message that is like no other, and does not compress.
    virtual void send(Site& author, std::size_t size) = 0;
    /// What the site had delivered goes back to what it was.
    virtual void note_backup(const Site& site) = 0;
    virtual void note_restore(const Site& site, bool is_noticed) = 0;
    /// Whether the promises hold if its backup is put back without its noticing.
    virtual bool can_do_without_notice(const Site&) const { return true; }
};

} // namespace gcs::sim

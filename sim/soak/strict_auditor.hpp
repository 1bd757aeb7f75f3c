#pragma once

#include "sim/soak/strict_outcome.hpp"

namespace gcs::sim {

/// Checks a strict group by what its applications are told and shown. The properties have the names
/// that Macêdo and Assis Silva give them; docs/internals/simulator.md lists them.
class StrictAuditor : public Audit {
public:
    StrictAuditor(World& world, std::string group) : record_{world, std::move(group)} {
        world.observe(*this);
    }

    StrictDeliveries& deliveries() { return deliveries_; }
    StrictOutcome& outcome() { return outcome_; }

    void send(Site& author, std::size_t size) override;
    void note_backup(const Site& site) override {
        record_.backups[site.index()] = record_.listeners[site.index()];
    }
    void note_restore(const Site& site, bool is_noticed) override;
    /// False where the site might forget what too few others can tell it. No agreement survives
    /// such a voter if it does not notice the restore.
    bool can_do_without_notice(const Site& site) const override;

    // Users' requests have to pass through these methods, since the requests are what justifies a
    // view.
    void leave(Site& site, bool at_once = false);
    void remove(Site& site, const protocol::MemberId& member);
    void move(Site& from, Site& to, bool with_state);

    std::size_t messages_sent() const { return record_.messages.size(); }
    std::size_t views() const { return record_.views.size(); }
    std::size_t moves() const { return moves_; }

private:
    using Listener = StrictRecord::Listener;
    using Move = StrictRecord::Move;
    using Sent = StrictRecord::Sent;
    using View = StrictRecord::View;

    void on_step(Site& site) override;
    void on_arrived(const Parcel& parcel) override {
        record_.last_senders[parcel.to] = parcel.from;
    }
    void on_event(Site& site, const protocol::Event& event) override;
    void release_moves_to(const Site& restored);
    void check(const Site& site, const protocol::MessageEvent& event);
    void check(const Site& site, const protocol::ViewEvent& event);
    void check(const Site& site, const protocol::MoveEvent& event);
    void check_atomicity(const Site& site, protocol::ViewNumber next);
    void check_change(protocol::ViewNumber number);
    void check_single_location(const Site& site, const protocol::StrictStanding& report);

    StrictRecord record_;
    StrictDeliveries deliveries_{record_};
    StrictOutcome outcome_{record_, deliveries_};
    std::size_t moves_ = 0;
    std::size_t steps_ = 0;
};

} // namespace gcs::sim

#pragma once

#include "sim/soak/nearby_auditor.hpp"

namespace gcs::sim {

/// Moves the members of a nearby group about and has them talk, within the bounds or beyond them.
class NearbyFaults : Observer {
public:
    enum class Movement {
        /// Two packs drive at each other and on, at top speed.
        head_on,
        /// All start together, and flee in opposite directions at top speed.
        opposite,
        /// Like `head_on`, but the packs turn round the moment that a view merges or splits.
        bounce,
        convoy,
        /// Each node is about as far from the one before it as is safe.
        hover,
        wander,
    };
    static constexpr std::size_t movements = 6;

    /// Places the sites, which are the members of `group`.
    NearbyFaults(World& world, NearbyAuditor& auditor, std::string group, Movement movement);

    /// Moves the members about and has them talk for `span`, within all the bounds.
    void roam(Duration span);
    /// Breaks bounds for `span`, then ends all faults and waits for the group to recover.
    void break_bounds(Duration span);
    /// Stops all nodes, and waits until the views that can merge have had the time to.
    void rest();

private:
    void on_event(Site& site, const protocol::Event& event) override;
    Point start_of(const Site& site, Point previous);
    void steer(const Site& site);
    void steer_all();
    void talk();
    void trouble_receiver();
    void do_harm();
    void mend();

    Site& anybody() { return world_.sites()[dice_.below(world_.sites().size())]; }
    Point any_direction();
    /// How long it takes to cross the radio's range.
    Duration crossing() const;

    World& world_;
    Dice& dice_;
    Field& field_;
    const protocol::nearby::Rules& rules_;
    NearbyAuditor& auditor_;
    std::string group_;
    Movement movement_;
    Point axis_;
    /// 1 or -1, by whether the packs keep to their first course.
    double sense_ = 1;
    Time next_turn_;
    bool is_roaming_ = false;
};

} // namespace gcs::sim

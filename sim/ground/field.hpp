#pragma once

#include "common/endpoint.hpp"
#include "protocol/modes/nearby/fix.hpp"
#include "sim/ground/track.hpp"
#include "sim/virtual_time/network.hpp"

namespace gcs::sim {

/// How the radios and the satellite receivers behave.
struct Terrain {
    /// The rules that really hold. The nodes are told the same, unless `told` is set.
    protocol::nearby::Rules rules{150, 10};
    std::optional<protocol::nearby::Rules> told;
    /// The latitude and longitude of the field's origin.
    double latitude = 47.37;
    double longitude = 8.54;

    enum class Pace {
        /// The delay grows with the hops: twice `max_hops` take the whole of `network_delay`.
        by_hops,
        /// Shorter routes take the whole of `network_delay` too.
        slowest,
        /// A datagram takes as long as with `slowest`, or no time, or anything between.
        erratic,
    };
    Pace pace = Pace::by_hops;
    /// A factor on every delay. Above 1, it breaks the bound of `network_delay`.
    double slowdown = 1;
    double loss = 0;
    double duplicates = 0;
    /// A duplicate comes up to this much later, as if it were replayed.
    Duration echo{};
    /// Whether a broadcast is passed on, as by batman-adv, or goes one hop, as with babel.
    bool floods = false;

    /// Each fix is off by `fix_error` and as old as `fix_age`, and says so.
    Metres fix_error = 0;
    Duration fix_age{};
    bool has_velocities = true;
};

class Site;

/// The ground on which sites move, with a radio that reaches just so far, and is routed over any
/// number of hops.
class Field {
public:
    using Delivery = std::function<void(const Parcel&, const Endpoint& source)>;

    enum class Receiver {
        working,
        /// The receiver says that it has no fix.
        blind,
        /// The receiver says nothing, so the last fix grows old.
        mute,
    };

    struct Rover {
        Site* site = nullptr;
        Track track;
        Receiver receiver = Receiver::working;
        bool is_jammed = false;
        /// Since when the site's daemon has had every fix.
        Deadline fixed_since;
    };

    Field(Agenda& agenda, Dice& dice, Delivery deliver)
        : agenda_(agenda), dice_(dice), deliver_(std::move(deliver)) {}

    static Endpoint endpoint_of(SiteIndex site);
    static bool is_radio(const Endpoint& endpoint);

    /// Puts a site at `where`. The first time, this restarts the site with a radio and a receiver.
    void place(Site& site, Point where);
    /// Takes all radios away again.
    void clear();
    /// Throws unless the site has been placed.
    Rover& rover(const Site& site);
    const std::map<SiteIndex, Rover>& rovers() const { return rovers_; }
    void steer(const Site& site, Point velocity);
    void set_receiver(const Site& site, Receiver receiver);
    protocol::nearby::Fix fix_of(const Site& site);

    void carry(const Parcel& parcel);
    void broadcast(SiteIndex from, const Bytes& packet);
    std::size_t datagrams_sent() const { return datagrams_sent_; }

    Terrain terrain;

private:
    /// The hops from `from` to each site, or nothing where there is no route. The search may stop
    /// once it has found `goal`.
    std::vector<std::optional<unsigned>> hops_from(SiteIndex from,
                                                   std::optional<SiteIndex> goal) const;
    void launch(const Parcel& parcel, unsigned hops);
    Duration delay_over(unsigned hops);
    void give_fix(SiteIndex site);

    Agenda& agenda_;
    Dice& dice_;
    Delivery deliver_;
    std::map<SiteIndex, Rover> rovers_;
    std::size_t datagrams_sent_ = 0;
};

} // namespace gcs::sim

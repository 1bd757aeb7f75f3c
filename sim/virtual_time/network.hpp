#pragma once

#include "common/phone_number.hpp"
#include "protocol/wire/packet.hpp"
#include "sim/dice.hpp"

#include <functional>
#include <map>
#include <set>

namespace gcs::sim {

using namespace std::chrono_literals;

/// How the networks and the modems behave. Shares are of single SMS, so a long packet fares worse.
struct Conditions {
    Duration send_time = 3s;
    Duration delay = 7s;
    Duration jitter{};
    /// The share of SMS that are delayed further, by up to `tail`.
    double late = 0;
    Duration tail = 6h;
    double loss = 0;
    double duplicates = 0;
    bool reports = true;
    /// The share of lost SMS that are reported as delivered.
    double false_reports = 0;
    /// How long the carrier keeps an SMS for a modem that it cannot reach.
    Duration validity = 72h;
    bool delivers_to_self = true;
    /// Whether a modem says so when it has no coverage.
    bool modems_notice = true;
    protocol::Capacities capacities{119, 228, 343};

    Duration ip_delay = 40ms;
    Duration ip_jitter{};
    double ip_loss = 0;
    /// How long a NAT keeps a mapping that is not used.
    Duration nat_memory = 30s;
};

/// Actions that are to run, in the order of their times and then of their scheduling.
class Agenda {
public:
    Time now() const { return now_; }
    void after(Duration delay, std::function<void()> action) {
        actions_.emplace(now_ + delay, std::move(action));
    }

    void run_until(Time end) {
        while (!actions_.empty() && actions_.begin()->first <= end) {
            auto next = actions_.extract(actions_.begin());
            now_ = next.key();
            next.mapped()();
        }
        now_ = end;
    }

private:
    Time now_;
    std::multimap<Time, std::function<void()>> actions_;
};

/// Sites are known to the network by their places in the world's list.
using SiteIndex = std::size_t;

/// One packet on the air.
struct Parcel {
    SiteIndex from = 0;
    SiteIndex to = 0;
    Bytes packet;
    /// How many SMS the packet takes. 0 for a datagram.
    std::size_t parts = 1;
    Time sent;
    /// The packet's number within the run.
    std::size_t serial = 0;
    /// The number that the SMS comes from. Nothing for a datagram.
    std::optional<PhoneNumber> sender;
};

/// What the network needs of the sites.
class Terminals {
public:
    virtual ~Terminals() = default;

    virtual bool is_reachable(SiteIndex site) const = 0;
    virtual void deliver(const Parcel& parcel) = 0;
    virtual void report(SiteIndex sender, const Bytes& receipt, bool delivered) = 0;
};

/// The carrier in virtual time: it delays, loses, repeats, stores and reports.
class Network {
public:
    Network(Agenda& agenda, Dice& dice, const Conditions& conditions, Terminals& terminals)
        : agenda_(agenda), dice_(dice), conditions_(conditions), terminals_(terminals) {}

    void carry(const Parcel& parcel, const Bytes& receipt);
    /// Carries an SMS to a phone that is always on, so that only the report is of interest.
    void carry_to_phone(SiteIndex from, const Bytes& receipt);
    /// Delivers what was stored for modems that can be reached now, and what is no longer held.
    void retry_stored();

    using Route = std::pair<SiteIndex, SiteIndex>;

    /// All that takes these routes is lost.
    std::set<Route> cut;
    /// All that takes these routes waits.
    std::set<Route> held;
    /// The share that each of these routes loses, on top of Conditions::loss.
    std::map<Route, double> lossy;
    /// The extra delay of each of these routes, and of its reports.
    std::map<Route, Duration> slow;
    /// How many of the next packets on each route are lost.
    std::map<Route, int> doomed;

private:
    struct Stored {
        Parcel parcel;
        /// Nothing if no report is to follow.
        std::optional<Bytes> receipt;
    };

    bool is_lost(const Parcel& parcel);
    Duration least_time(const Parcel& parcel) const;
    Duration travel_time(const Parcel& parcel);
    void arrive(const Stored& stored);
    void report(const Stored& stored, bool delivered);

    Agenda& agenda_;
    Dice& dice_;
    const Conditions& conditions_;
    Terminals& terminals_;
    std::map<std::size_t, Stored> stored_;
    std::size_t stored_so_far_ = 0;
};

} // namespace gcs::sim

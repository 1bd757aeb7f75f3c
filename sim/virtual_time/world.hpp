#pragma once

#include "sim/virtual_time/site.hpp"

namespace gcs::sim {

/// Watches a run. It must not act on a site at once, but may plan to through the agenda.
class Observer {
public:
    virtual ~Observer() = default;

    virtual void on_sent(const Parcel&) {}
    virtual void on_arrived(const Parcel&) {}
    virtual void on_event(Site&, const protocol::Event&) {}
    virtual void on_note(Site&, const char*) {}
};

/// Sites that run the daemon's own protocol core, and the carrier between them, in virtual time.
/// All chance comes from one seed.
class World final : Terminals, Pinned {
public:
    explicit World(std::uint64_t seed) : dice(seed), network(agenda, dice, conditions, *this) {}

    /// Their ids rise in the order given, which is therefore their order in a circle. They are not
    /// started yet.
    void add_sites(const std::vector<std::string>& names);
    std::deque<Site>& sites() { return sites_; }
    Site& site(std::string_view name);

    /// The first founds the group and invites the others, who accept. It runs until they all are
    /// members, and throws if they do not get there.
    void form_group(const std::string& group, const std::vector<Site*>& members);

    Time now() const { return agenda.now(); }
    void run_for(Duration duration) { agenda.run_until(now() + duration); }
    void observe(Observer& observer) { observers_.push_back(&observer); }

    /// The SMS that each site has been billed for.
    const std::map<SiteIndex, std::size_t>& bill() const { return bill_; }
    std::size_t total_bill() const;

    // For the sites.
    void register_number(PhoneNumber number, SiteIndex site) { subscribers_[number] = site; }
    void send(const Site& from, const protocol::Outgoing& outgoing);
    template <class Method, class... Arguments>
    void tell(Method method, Arguments&&... arguments) {
        for (Observer* observer : observers_) {
            (observer->*method)(arguments...);
        }
    }

    Dice dice;
    Agenda agenda;
    Conditions conditions;
    protocol::Timers timers;
    Network network;

private:
    bool is_reachable(SiteIndex site) const override { return sites_[site].is_reachable(); }
    void deliver(const Parcel& parcel) override;
    void report(SiteIndex sender, const Bytes& receipt, bool delivered) override {
        sites_[sender].report(receipt, delivered);
    }

    std::deque<Site> sites_;
    std::map<PhoneNumber, SiteIndex> subscribers_;
    std::vector<Observer*> observers_;
    std::map<SiteIndex, std::size_t> bill_;
    std::size_t packets_so_far_ = 0;
};

} // namespace gcs::sim

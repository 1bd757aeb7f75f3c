#pragma once

#include "sim/ground/field.hpp"
#include "sim/virtual_time/site.hpp"

namespace gcs::sim {

/// Watches a run. It must not act on a site at once, but may plan to through the agenda.
class Observer {
public:
    virtual ~Observer() = default;

    /// on_sent() and on_arrived() leave out pings, receipts, hellos and calls, and count a
    /// datagram's repeats as one.
    virtual void on_sent(const Parcel&) {}
    virtual void on_arrived(const Parcel&) {}
    /// Called for each datagram that arrives, of whatever kind.
    virtual void on_datagram(const Parcel&, const Endpoint&) {}
    virtual void on_text(Site&, const protocol::TextToPhone&) {}
    /// Called for a text that the site does not send, and reports as failed.
    virtual void on_withheld(Site&, const protocol::TextToPhone&) {}
    virtual void on_event(Site&, const protocol::Event&) {}
    /// Called after the events of a step that has changed something.
    virtual void on_step(Site&) {}
    /// Called when the site's daemon has ended, for whatever reason.
    virtual void on_stop(Site&) {}
    virtual void on_note(Site&, const char*) {}
};

/// Sites that run the daemon's own protocol core, and the networks between them, in virtual time.
/// All chance comes from one seed.
class World final : Terminals, Pinned {
public:
    explicit World(std::uint64_t seed);

    /// Adds sites without starting them. Their ids rise in the order given, which is therefore
    /// their order in a circle.
    void add_sites(const std::vector<std::string>& names);
    /// Adds and starts sites named node0, node1 and so on.
    std::vector<Site*> start_sites(std::size_t count, const Equipment& equipment = {});
    std::deque<Site>& sites() { return sites_; }
    Site& site(std::string_view name);
    /// The node must be one of the sites.
    Site& site_with(const protocol::NodeId& node) {
        return *std::ranges::find(sites_, node, &Site::id);
    }
    /// The site that has or has had the number.
    SiteIndex subscriber(PhoneNumber number) const { return subscribers_.at(number); }

    /// The number of a phone that gets what it is sent, and has nothing to do with any group.
    static PhoneNumber stranger() { return PhoneNumber::from_digits(15'550'180'000).value(); }

    /// An ordinary phone, which is made when it is first named. It gets all that it is sent.
    protocol::Phone phone(const std::string& name);
    const std::vector<protocol::Phone>& phones() const { return phones_; }

    /// The first member founds the group and invites the others, who accept; where either end lacks
    /// a modem, the other joins by ticket. Runs until all are members, and throws if they do not
    /// get there.
    void form_group(const std::string& group, const std::vector<Site*>& members,
                    protocol::Mode mode = protocol::Mode::open,
                    std::optional<protocol::Role> of_newcomers = std::nullopt);

    Time now() const { return agenda.now(); }
    void run_for(Duration duration) { agenda.run_until(now() + duration); }
    void observe(Observer& observer) { observers_.push_back(&observer); }

    /// The SMS that each site has been billed for.
    const std::map<SiteIndex, std::size_t>& bill() const { return bill_; }
    std::size_t total_bill() const { return sum_of(std::views::values(bill_), std::identity()); }
    /// The SMS that are billed while `action` runs and `span` passes.
    std::size_t cost_of(Duration span, const std::function<void()>& action = [] {});

    // The sites call the methods from here to tell().
    void register_number(PhoneNumber number, SiteIndex site) { subscribers_[number] = site; }
    void send(const Site& from, const protocol::Outgoing& outgoing);
    void send(const Site& from, const protocol::Datagram& datagram);
    void send(Site& from, const protocol::TextToPhone& text);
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
    /// The IP settings of all sites. If unset, they follow from `timers`.
    std::optional<protocol::IpSettings> ip_timers;
    Network network;
    Internet internet;
    Field field;

private:
    bool is_reachable(SiteIndex site) const override { return sites_[site].is_reachable(); }
    void deliver(const Parcel& parcel) override;
    void deliver_datagram(const Parcel& parcel, const Endpoint& source);
    void report(SiteIndex sender, const Bytes& receipt, bool delivered) override {
        sites_[sender].report(receipt, delivered);
    }

    std::deque<Site> sites_;
    std::vector<protocol::Phone> phones_;
    std::map<PhoneNumber, SiteIndex> subscribers_;
    std::vector<Observer*> observers_;
    std::map<SiteIndex, std::size_t> bill_;
    std::size_t packets_so_far_ = 0;
    std::map<protocol::PacketMark, std::size_t> serials_;
};

} // namespace gcs::sim

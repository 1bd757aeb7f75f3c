#pragma once

#include "sim/ground/field.hpp"
#include "sim/virtual_time/site.hpp"

namespace gcs::sim {

/// Watches a run. It must not act on a site at once, but may plan to through the agenda.
class Observer {
public:
    virtual ~Observer() = default;

    /// These two leave out pings, receipts, hellos and calls, and a datagram's repeats count as
    /// one.
    virtual void on_sent(const Parcel&) {}
    virtual void on_arrived(const Parcel&) {}
    /// Each one that arrives, of whatever kind.
    virtual void on_datagram(const Parcel&, const Endpoint&) {}
    virtual void on_text(Site&, const protocol::TextToPhone&) {}
    /// A text that the site does not send, and reports as failed.
    virtual void on_withheld(Site&, const protocol::TextToPhone&) {}
    virtual void on_event(Site&, const protocol::Event&) {}
    /// After the events of a step that has changed something.
    virtual void on_step(Site&) {}
    /// Its daemon has ended, for whatever reason.
    virtual void on_stop(Site&) {}
    virtual void on_note(Site&, const char*) {}
};

/// Sites that run the daemon's own protocol core, and the networks between them, in virtual time.
/// All chance comes from one seed.
class World final : Terminals, Pinned {
public:
    explicit World(std::uint64_t seed);

    /// Their ids rise in the order given, which is therefore their order in a circle. They are not
    /// started yet.
    void add_sites(const std::vector<std::string>& names);
    /// Named node0, node1 and so on, and started.
    std::vector<Site*> start_sites(std::size_t count, const Equipment& equipment = {});
    std::deque<Site>& sites() { return sites_; }
    Site& site(std::string_view name);
    /// The site that has or has had the number.
    SiteIndex subscriber(PhoneNumber number) const { return subscribers_.at(number); }

    /// Has a phone that gets what it is sent, and nothing to do with any group.
    static PhoneNumber stranger() { return PhoneNumber::from_digits(15'550'180'000).value(); }
    std::size_t sent_to_stranger() const { return sent_to_stranger_; }

    /// An ordinary phone, which is made when it is first named. It gets all that it is sent.
    protocol::Phone phone(const std::string& name);
    const std::vector<protocol::Phone>& phones() const { return phones_; }

    /// The first founds the group and invites the others, who accept; with no modem at either end,
    /// by ticket. It runs until they all are members, and throws if they do not get there.
    void form_group(const std::string& group, const std::vector<Site*>& members,
                    protocol::Mode mode = protocol::Mode::open);

    Time now() const { return agenda.now(); }
    void run_for(Duration duration) { agenda.run_until(now() + duration); }
    void observe(Observer& observer) { observers_.push_back(&observer); }

    /// The SMS that each site has been billed for.
    const std::map<SiteIndex, std::size_t>& bill() const { return bill_; }
    std::size_t total_bill() const;
    /// The SMS that are billed while `action` runs and `span` passes.
    std::size_t cost_of(Duration span, const std::function<void()>& action = [] {});

    // For the sites.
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
    /// Those that follow from the timers, unless it is set.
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
    std::size_t sent_to_stranger_ = 0;
    std::size_t packets_so_far_ = 0;
    std::map<protocol::PacketMark, std::size_t> serials_;
};

} // namespace gcs::sim

#pragma once

#include "protocol/node/node.hpp"
#include "sim/virtual_time/internet.hpp"

#include <deque>
#include <memory>

namespace gcs::sim {

class World;

struct Equipment {
    bool has_modem = true;
    IpAccess ip = IpAccess::none;
    /// Whether the site names an endpoint even behind NAT, as gcsd does unless it is told not to.
    bool always_advertises = false;
    /// Set by Field when it places the site.
    bool has_radio = false;
    protocol::gateway::Settings gateway;
};

/// One machine with its links. It drives the protocol core as gcsd does: a step, then its effects
/// to the disk, and only then a packet.
class Site : Pinned {
public:
    Site(World& world, SiteIndex index, std::string name, const protocol::Seed& seed);

    const std::string& name() const { return name_; }
    SiteIndex index() const { return index_; }
    /// The number of the site's first modem.
    PhoneNumber number() const { return numbers_.front().number; }
    /// The real number of the site's first modem that works, whatever the configuration says.
    PhoneNumber sending_number() const;
    bool hears(PhoneNumber number) const;
    const protocol::Seed& seed() const { return seed_; }
    const protocol::Identity& identity() const { return identity_; }
    protocol::NodeId id() const { return identity_.id(); }

    const Equipment& equipment() const { return equipment_; }
    protocol::Settings settings() const;
    bool is_running() const { return node_ != nullptr; }
    bool has_power() const { return powered_; }
    /// The time by the site's own clock.
    Time now() const;
    bool is_reachable() const { return powered_ && covered_; }

    /// Runs `work` as one step of the core. The site must be running. A Refusal passes through.
    void act(const std::function<void(protocol::Node&)>& work);
    /// The group after a step, or nothing if the site is not running or has no such group.
    std::optional<protocol::GroupInfo> show(std::string_view group);
    /// Like show(), but without a step, so an observer may call it.
    std::optional<protocol::GroupInfo> peek(std::string_view group) const;
    bool is_member(std::string_view group);
    /// Joins the group with a ticket from `sponsor`.
    void join(Site& sponsor, std::string_view group);
    const protocol::SavedState& saved() const { return disk_.core; }
    std::size_t saved_rows(const std::string& table) const {
        return saved().contains(table) ? saved().at(table).size() : 0;
    }
    std::size_t rows_written() const { return rows_written_; }
    /// When an SMS or a report last came.
    Time last_reached() const { return last_reached_; }
    /// The site as another node's configuration would name it.
    protocol::Profile profile() const;
    /// gateways(), is_connected() and neighbours() need a running site.
    protocol::gateway::Report gateways() const { return node_->reports.gateways(); }
    bool is_connected() const { return node_->links.is_connected(); }
    protocol::Neighbours neighbours(const protocol::GroupId& group) const {
        return node_->reports.neighbours(group);
    }

    /// Starts the daemon from the disk, and the machine too if it is off.
    void start();
    /// The daemon dies; the modem goes on taking SMS.
    void crash();
    /// Kills the daemon and stops the clock as well, as on a machine with no clock battery.
    void power_off();
    /// Has the site lose power as soon as this many more packets have left.
    void power_off_after(int packets) { packets_to_live_ = packets; }
    /// Has the site lose power as soon as this many more steps are on its disk.
    void power_off_after_steps(int steps) { steps_to_live_ = steps; }
    /// Changes the site's equipment, and restarts the daemon if it is running.
    void equip(const Equipment& equipment);
    /// Like equip(), but changes just one part of the equipment.
    template <class Part>
    void refit(Part Equipment::* part, Part value) {
        equipment_.*part = std::move(value);
        equip(equipment_);
    }
    void set_coverage(bool covered);
    /// Without a budget, the site sends only urgent messages and what keeps the groups going.
    void set_budget(bool has_some);

    void add_modem();
    /// change_sim() and break_modem() act on the first modem, whose number then gets no more SMS.
    void change_sim();
    void break_modem(bool is_noticed);
    /// Has the configuration give a stranger's number for the first modem, or the right one again.
    void mistype_number(bool is_mistyped);

    void back_up() { backup_ = disk_; }
    /// restore() and reinstall() switch the site off. A restore goes unnoticed if the whole card
    /// was copied, which `is_noticed = false` stands for.
    void restore(bool is_noticed = true);
    void reinstall(const protocol::Seed& seed);

    void deliver(const Parcel& parcel);
    /// A text from the phone, as it would arrive at this site now.
    protocol::TextFromPhone text_from(const protocol::Phone& phone, std::string words) const;
    void report(const Bytes& receipt, bool delivered);

private:
    struct Disk {
        protocol::SavedState core;
        /// The packet that the modem is busy with.
        std::optional<protocol::Outgoing> outbox;
        Time clock;
    };

    bool has_link() const;
    std::vector<protocol::OwnNumber> own_numbers() const;
    void tell_numbers();
    std::optional<protocol::Outgoing> next_packet();
    void save_effects();
    void set_timer();
    void end_daemon();
    void begin_sending();
    void finish_sending();

    World& world_;
    SiteIndex index_;
    std::string name_;
    protocol::Seed seed_;
    protocol::Identity identity_;
    Disk disk_;
    Disk backup_;
    std::size_t rows_written_ = 0;
    std::unique_ptr<protocol::Node> node_;

    Equipment equipment_;
    bool powered_ = true;
    bool covered_ = true;
    bool has_budget_ = true;
    std::vector<protocol::OwnNumber> numbers_;
    std::set<PhoneNumber> deaf_;
    bool is_mistyped_ = false;
    std::uint64_t sims_so_far_ = 0;
    /// By how much the site's running time is behind the world's.
    Duration lag_{};
    Time last_reached_;
    std::deque<Bytes> on_the_sim_;
    std::optional<int> packets_to_live_;
    std::optional<int> steps_to_live_;
    bool notices_restore_ = false;
    /// Rises with each crash, which voids what the daemon had planned.
    int life_ = 0;
    Deadline timer_;
};

} // namespace gcs::sim

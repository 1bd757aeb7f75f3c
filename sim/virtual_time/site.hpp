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
    /// Whether it names an endpoint even behind NAT, as it does unless it is told not to.
    bool always_advertises = false;
    /// The field sets it.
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
    /// That of its first modem.
    PhoneNumber number() const { return numbers_.front().number; }
    /// That of its first modem that works, whatever its configuration says.
    PhoneNumber sending_number() const;
    bool hears(PhoneNumber number) const;
    const protocol::Seed& seed() const { return seed_; }
    const protocol::Identity& identity() const { return identity_; }
    protocol::NodeId id() const { return identity_.id(); }

    const Equipment& equipment() const { return equipment_; }
    protocol::Settings settings() const;
    bool is_running() const { return node_ != nullptr; }
    bool has_power() const { return powered_; }
    /// By its own clock.
    Time now() const;
    bool is_reachable() const { return powered_ && covered_; }

    /// One step. The site must be running. A Refusal passes through.
    void act(const std::function<void(protocol::Node&)>& work);
    /// Nothing if it is not running or has no such group.
    std::optional<protocol::GroupInfo> show(std::string_view group);
    /// The same without a step, so an observer may call it.
    std::optional<protocol::GroupInfo> peek(std::string_view group) const;
    bool is_member(std::string_view group);
    /// With a ticket of the sponsor's.
    void join(Site& sponsor, std::string_view group);
    const protocol::SavedState& saved() const { return disk_.core; }
    std::size_t saved_rows(const std::string& table) const {
        return saved().contains(table) ? saved().at(table).size() : 0;
    }
    std::size_t rows_written() const { return rows_written_; }
    /// When an SMS or a report last came.
    Time last_reached() const { return last_reached_; }
    /// As another node's configuration would name it.
    protocol::Profile profile() const;
    /// These three need a running site.
    protocol::gateway::Report gateways() const { return node_->reports.gateways(); }
    bool is_connected() const { return node_->links.is_connected(); }
    protocol::Neighbours neighbours(const protocol::GroupId& group) const {
        return node_->reports.neighbours(group);
    }

    /// Starts the daemon from the disk, and the machine too if it is off.
    void start();
    /// The daemon dies; the modem goes on taking SMS.
    void crash();
    /// The clock stops as well, as on a machine with no clock battery.
    void power_off();
    /// Loses power as soon as so many more packets have left.
    void power_off_after(int packets) { packets_to_live_ = packets; }
    /// Or as soon as so many more steps are on its disk.
    void power_off_after_steps(int steps) { steps_to_live_ = steps; }
    /// A running daemon is started anew with it.
    void equip(const Equipment& equipment);
    void set_coverage(bool covered);
    /// Without one, it sends only urgent messages and what keeps the groups going.
    void set_budget(bool has_some);

    void add_modem();
    /// These two are about the first modem. What is sent to its number from now on is lost.
    void change_sim();
    void break_modem(bool is_noticed);
    /// Its configuration gives a stranger's number for the first modem, or the right one again.
    void mistype_number(bool is_mistyped);

    void back_up() { backup_ = disk_; }
    /// These two stop the daemon. It notices a restore unless the whole card was copied.
    void restore(bool is_noticed = true);
    void reinstall(const protocol::Seed& seed);

    void deliver(const Parcel& parcel);
    /// As it would arrive now.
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

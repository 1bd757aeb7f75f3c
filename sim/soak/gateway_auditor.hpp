#pragma once

#include "sim/overlay/deployment.hpp"
#include "sim/soak/audit.hpp"
#include "sim/soak/deliveries.hpp"

namespace gcs::sim {

/// Checks gateway groups from outside: nobody gets a message twice or out of its author's order,
/// and once all is quiet, the views agree and nobody lacks one. Members are known by name.
class GatewayAuditor final : public Observer {
public:
    GatewayAuditor(World& world, const Deployment& deployment)
        : world_(world), deployment_(deployment) {
        world.observe(*this);
    }

    struct Caller {
        /// Its one group.
        std::string group;
        /// Nothing until it is in, and once it is out.
        Site* gateway = nullptr;
        /// It has sent its code back, and has not been told that it has moved.
        bool is_moving = false;
    };

    /// It throws what the node refuses.
    void send(Site& author, const std::string& group);
    void send_from_phone(const std::string& phone);
    std::map<std::string, Caller>& phones() { return phones_; }

    /// The phone is about to send its code to that gateway.
    void note_claim(const Site& gateway, const std::string& phone);
    void note_backup(const Site& client);
    void note_restore(const Site& client, bool is_noticed);
    /// What only that gateway had is lost, and so are its phones and its own member.
    void note_loss_of(const Site& gateway);
    /// The gateways have had the time to settle every move, restore and loss.
    void note_calm();

    /// Empty if all holds that must hold in the end.
    std::string unsettled(const std::vector<std::string>& groups) const;
    std::size_t messages_sent() const { return sent_.size(); }
    Tally tally() const;
    std::size_t moves() const { return moves_; }

private:
    /// A group, and a member of it.
    using Place = std::pair<std::string, std::string>;

    struct Sent {
        Place author;
        /// The members whom the author knew of.
        std::set<Deliveries::Name> known;
        Time when;
        bool author_has_left = false;
        bool is_in_a_card_image = false;
        /// A gateway has died for good since, and may have been the only one to have it.
        bool met_a_loss = false;
    };

    struct Stay {
        /// Like that of no other.
        std::size_t number = 0;
        protocol::Incarnation first_hop = 0;
    };

    struct Backup {
        std::map<Place, Stay> stays;
        Deliveries::Index first_message_after = 0;
    };

    void on_event(Site& site, const protocol::Event& event) override;
    void on_text(Site& gateway, const protocol::TextToPhone& text) override;
    bool knows_present_stay(const Place& author, const Place& member) const;
    void note_sent(const Place& author);
    void note_arrival(const Place& recipient, std::size_t index);
    void note_gap(const Place& recipient, const std::string& author, std::size_t count);
    /// The phone moves while a gateway is silent, and so perhaps with no handover.
    void doubt_phone(const std::string& phone);
    bool may_be_lost(const Sent& sent, const Deliveries::Name& recipient) const;
    std::string_view final_excuse(Deliveries::Index message,
                                  const Deliveries::Name& recipient) const;
    void end_stay(const Place& member);
    std::vector<protocol::MemberInfo>
    without_ghosts(std::vector<protocol::MemberInfo> members) const;
    /// The one that says that it serves the phone, if any does.
    const Site* gateway_of(const std::string& phone) const;
    std::string check_views(const std::string& group) const;
    std::string check_gateways(const std::string& group, const std::string& places,
                               const std::set<std::string>& hosts) const;

    World& world_;
    const Deployment& deployment_;
    /// Each is called by its index.
    std::vector<Sent> sent_;
    Deliveries deliveries_;
    std::map<Place, Stay> members_;
    std::size_t stays_ = 0;

    std::map<std::string, Backup> backups_;
    /// Until the next calm: clients that do not know that they were restored, and doubted phones.
    std::set<std::string> unaware_;
    std::set<std::string> doubted_phones_;
    bool is_loss_unsettled_ = false;
    std::map<std::string, Caller> phones_;
    /// Those whose place only the gateways know: restored clients, and phones that were doubted.
    std::set<std::string> misplaced_;
    std::set<std::string> lost_;

    std::size_t moves_ = 0;
};

} // namespace gcs::sim

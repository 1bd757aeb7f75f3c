#pragma once

#include "sim/overlay/deployment.hpp"
#include "sim/soak/audit.hpp"
#include "sim/soak/deliveries.hpp"

namespace gcs::sim {

/// Checks gateway groups from outside: nobody gets a message twice or out of its author's order,
/// and once all is quiet, the views agree and nobody lacks a message. Members are known by name.
class GatewayAuditor final : public Observer {
public:
    GatewayAuditor(World& world, const Deployment& deployment)
        : world_(world), deployment_(deployment) {
        world.observe(*this);
    }

    struct Caller {
        /// The one group that the phone is in.
        std::string group;
        /// The gateway that last told the phone that it serves it. Null until the phone has joined.
        Site* gateway = nullptr;
        /// Whether the phone has sent its code back, and has not been told yet that it has moved.
        bool is_moving = false;
    };

    /// Has the site send a message to the group. Throws Refusal if the node refuses.
    void send(Site& author, const std::string& group);
    void send_from_phone(const std::string& phone);
    std::map<std::string, Caller>& phones() { return phones_; }

    /// Notes that the phone is about to send its code to the gateway, in order to move there.
    void note_claim(const Site& gateway, const std::string& phone);
    void note_backup(const Site& client);
    void note_restore(const Site& client, bool is_noticed);
    /// Notes that a gateway has died for good. The messages that only it had are lost, and so are
    /// its phones and its own member.
    void note_loss_of(const Site& gateway);
    /// Notes that the gateways have had the time to settle every move, restore and loss.
    void note_calm();

    /// Describes an invariant that must hold in the end, and does not hold yet. Empty if all hold.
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
        /// Whether a gateway has died for good since, and may have been the only one to have the
        /// message.
        bool met_a_loss = false;
    };

    struct Membership {
        /// Tells this membership from all others.
        std::size_t number = 0;
        protocol::Incarnation first_hop = 0;
    };

    struct Backup {
        std::map<Place, Membership> memberships;
        Deliveries::Index first_message_after = 0;
    };

    void on_event(Site& site, const protocol::Event& event) override;
    void on_text(Site& gateway, const protocol::TextToPhone& text) override;
    bool knows_present_membership(const Place& author, const Place& member) const;
    void note_sent(const Place& author);
    void note_arrival(const Place& recipient, std::size_t index);
    void note_gap(const Place& recipient, const std::string& author, std::size_t count);
    /// Excuses a phone's messages because it moves while a gateway is silent, and so perhaps with
    /// no handover.
    void doubt_phone(const std::string& phone);
    bool may_be_lost(const Sent& sent, const Deliveries::Name& recipient) const;
    std::string_view final_excuse(Deliveries::Index message,
                                  const Deliveries::Name& recipient) const;
    void end_membership(const Place& member);
    std::vector<protocol::MemberInfo>
    without_stale_members(std::vector<protocol::MemberInfo> members) const;
    /// The gateway that says that it serves the phone, if any does.
    const Site* gateway_of(const std::string& phone) const;
    std::string check_views(const std::string& group) const;
    std::string check_gateways(const std::string& group, const std::string& places,
                               const std::set<std::string>& hosts) const;

    World& world_;
    const Deployment& deployment_;
    /// All messages so far. The text of each is its index here.
    std::vector<Sent> sent_;
    Deliveries deliveries_;
    std::map<Place, Membership> members_;
    std::size_t memberships_ = 0;

    std::map<std::string, Backup> backups_;
    /// Until the next calm: clients that do not know that they were restored, and doubted phones.
    std::set<std::string> unaware_;
    std::set<std::string> doubted_phones_;
    bool is_loss_unsettled_ = false;
    std::map<std::string, Caller> phones_;
    /// The members whose place only the gateways know: restored clients, lost gateways, and phones
    /// that were doubted.
    std::set<std::string> misplaced_;
    std::set<std::string> lost_;

    std::size_t moves_ = 0;
};

} // namespace gcs::sim

#pragma once

#include "sim/overlay/deployment.hpp"
#include "sim/soak/audit.hpp"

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
    /// It may get messages again, and those that it has sent may be lost.
    void note_restore(const Site& client);
    /// What only that gateway had is lost, and so are its phones and its own member.
    void note_loss_of(const Site& gateway);
    /// Members and logs are given up so soon that messages may be lost.
    void allow_losses() { allows_losses_ = true; }

    /// Empty if all holds that must hold in the end.
    std::string unsettled(const std::vector<std::string>& groups) const;
    std::size_t messages_sent() const { return sent_.size(); }
    std::size_t moves() const { return moves_; }

private:
    /// A group, and a member of it.
    using Place = std::pair<std::string, std::string>;

    struct Sent {
        Place author;
        /// The members at that time, with whether the author knew of each.
        std::map<std::string, bool> owed;
        bool author_has_left = false;
        std::set<std::string> got;
    };

    void on_event(Site& site, const protocol::Event& event) override;
    void on_text(Site& gateway, const protocol::TextToPhone& text) override;
    void note_sent(const Place& author, const std::vector<protocol::MemberInfo>& view);
    void note_arrival(const std::string& recipient, std::size_t index);
    void end_stay(const Place& member);
    std::vector<protocol::MemberInfo>
    without_ghosts(std::vector<protocol::MemberInfo> members) const;
    std::string check_views(const std::string& group) const;
    std::string check_gateways(const std::string& group, const std::string& places,
                               const std::set<std::string>& hosts) const;
    std::string check_messages() const;

    World& world_;
    const Deployment& deployment_;
    /// Each is called by its index.
    std::vector<Sent> sent_;
    std::set<Place> members_;
    /// By recipient and author.
    std::map<std::pair<std::string, Place>, std::size_t> latest_;
    std::map<std::string, Caller> phones_;
    /// Restored clients, and phones that have moved without a handover.
    std::set<std::string> excused_;
    std::set<std::string> lost_;
    bool allows_losses_ = false;
    std::size_t moves_ = 0;
};

} // namespace gcs::sim

#pragma once

#include "protocol/group/group.hpp"
#include "sim/soak/deliveries.hpp"
#include "sim/soak/names.hpp"

namespace gcs::sim {

/// The nodes that a node still counts as members, even if it has dropped them.
std::set<protocol::NodeId> acquaintances(const protocol::GroupInfo& info);

/// The group as the node has it. Throws Refusal unless the node is a member.
const protocol::Group& roster_of(protocol::Node& node, std::string_view group);
bool is_private(const protocol::TextToPhone& text);

/// Starts a message that a reader has sent to everybody.
inline constexpr std::string_view forbidden_mark = "forbidden ";

/// Follows the messages of an open group to its nodes and phones: whom each is for, and what
/// excuses one that does not arrive.
class OpenDeliveries : Observer {
public:
    OpenDeliveries(World& world, std::string group);

    /// Has the site send the content, with the message's index in place of its first bytes.
    void send(Site& author, protocol::Content content,
              protocol::Urgency urgency = protocol::Urgency::ordinary);
    /// Has the phone text a message to the site, which may or may not serve that phone.
    void text(Site& host, const protocol::Phone& phone);

    void note_backup(const Site& site);
    void note_restore(const Site& site, bool is_noticed);
    /// Notes that a user has removed the member, which may not learn so for a long time.
    void note_removal(const protocol::Member& member);
    /// Notes that every node has had the time to learn of its removal or its restore.
    void note_calm();

    /// The sites, in sets that know of each other.
    using Cohorts = std::vector<std::vector<Site*>>;
    std::string unmet(const Cohorts& cohorts) const;
    Tally tally(const Cohorts& cohorts) const { return deliveries_.tally(final_excuse(cohorts)); }
    std::size_t size() const { return messages_.size(); }

private:
    using Name = Deliveries::Name;
    using Index = Deliveries::Index;

    struct Sent {
        SiteIndex site = 0;
        protocol::MemberId member;
        Bytes content;
        /// The id under which the message was first delivered, which is at its author.
        std::optional<protocol::MessageId> id;
        /// The sites in the author's view.
        std::set<SiteIndex> known;
        /// Whether the author had been restored, and may not have known.
        bool may_reuse_number = false;
        std::set<SiteIndex> failed_to;
    };

    /// What a site's application has been told. A restore takes it back to the backup.
    struct Listener {
        /// Tells this membership from all others of any site. 0 while the site is no member.
        std::size_t stay = 0;
        /// The messages that the site has had in this membership, and when.
        std::map<Index, Time> in_this_stay;
        std::set<Name> phones;
        /// The nodes that the site shows as up.
        std::set<SiteIndex> up;
        std::set<Name> readers;
    };

    struct Backup {
        Listener listener;
        Index first_message_after = 0;
    };

    void on_event(Site& site, const protocol::Event& event) override;
    void on_text(Site& site, const protocol::TextToPhone& text) override;
    void on_withheld(Site& site, const protocol::TextToPhone& text) override;
    void accept(const Site& site, const protocol::Member& author, const protocol::Content& content,
                const protocol::GroupInfo& view);
    void take(const Site& site, const protocol::MessageEvent& event);
    void take(const Site& site, const protocol::GapEvent& event);
    void take(const Site& site, const protocol::ViewEvent& event);
    void take(const protocol::DeliveryEvent& event);
    void note_accusation(const Site& accused);
    /// Replaces the site's listener with `next`, and excuses the deliveries to the memberships that
    /// end by that.
    void go_on_as(const Site& site, Listener next);
    void note_role(const Site& site, const protocol::MemberInfo& member, Listener& listener);
    bool may_pass_on(const Site& holder, Index message, const Site& recipient) const;
    const Site& site_of(const Name& name) const;
    Deliveries::FinalExcuse final_excuse(const Cohorts& cohorts) const;

    World& world_;
    std::string group_;
    Deliveries deliveries_;
    std::vector<Sent> messages_;
    std::map<protocol::MessageId, Index> by_id_;
    std::map<SiteIndex, Listener> listeners_;
    std::map<SiteIndex, Backup> backups_;
    std::set<SiteIndex> have_had_a_stay_;
    /// Newcomers that have been declared down, until they are in.
    std::set<SiteIndex> unwelcomed_;
    /// The members that have been removed, until they are in anew or the removal has had no effect.
    std::set<Name> removed_;
    /// The members that some node has made readers, until they know that they may write.
    std::set<Name> silenced_;
    /// The sites that have been restored, and have yet to find that out.
    std::set<SiteIndex> unaware_;
    std::size_t stays_ = 0;
};

} // namespace gcs::sim

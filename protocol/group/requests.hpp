#pragma once

// What the application asks for, in the same terms for every mode.

#include "protocol/group/phones/post.hpp"
#include "protocol/transport/outgoing.hpp"

#include <set>

namespace gcs::protocol {

struct NewGroup {
    std::string name;
    std::set<PhoneNumber> invitees;
    Mode mode = Mode::open;
    /// The heartbeat period, or nothing for the one in this node's settings.
    std::optional<Duration> heartbeat;
    Duration wait{};
    /// Set for a group with roles: the role that newcomers get.
    std::optional<Role> of_newcomers;
};

/// A phone that is to be added to a group, or changed if this node serves it there already.
struct NewPhone : Phone {
    /// Nothing for the role that the phone has, or that newcomers get.
    std::optional<Role> role;
    /// Nothing for the language that the phone has, or this node's.
    std::optional<std::string> language;
    /// The operator has the person's consent, so the phone need not say YES.
    bool has_consented = false;
};

/// What adding a phone would do.
struct PhonePlan {
    enum class Step {
        invite,
        enrol,
        /// The phone has an invitation that is still open, and gets no other.
        keep_invited,
        /// The phone is a member already, and gets another name or role, or is resumed.
        update,
        /// The phone is a member already, with that name and role.
        keep_member,
    };

    Step step = Step::invite;
    /// The phone, with its number in the form in which this node knows it.
    NewPhone phone;
    /// Whether the phone has left the group with STOP, or has answered an invitation to it with NO.
    bool has_withdrawn = false;
    /// Whether the phone is a member that may have withdrawn before a restore.
    bool is_paused = false;
    /// The invitation or the welcome that the phone would get now.
    std::vector<TextToPhone> texts;
};

/// How urgent a message is. The numeric values are stored, so they must not change.
enum class Urgency : std::uint8_t { ordinary, urgent };

/// A message that is to be sent. A mode refuses the options that it does not have.
struct Draft {
    Content content;
    Urgency urgency = Urgency::ordinary;
    /// For a message that goes through a gateway.
    Forwarding forwarding = Forwarding::uniform;
    /// In a gateway group: send to each node that has a number, and through no gateway.
    bool is_direct = false;
    /// In a nearby group: send to the view and not to the whole roster. Other modes ignore this.
    bool is_for_view = false;
    /// In a nearby group: send to the view, and only if the view has this number.
    std::optional<ViewNumber> view;
    /// The author, if it is a phone that this node serves. Nothing for the node's own member.
    std::optional<MemberId> author;
    /// The members that a private message is for, as a user types them. Empty for the whole group.
    std::vector<std::string> to;
};

/// The view of a nearby group in which a message would be sent now.
struct Addressees {
    nearby::ViewId view;
    /// The other members of the roster: those within the view, and how many are beyond it.
    std::vector<Member> members;
    std::size_t outside = 0;
};

/// What a draft would cost and whom it would reach, as the paths are now.
struct Quote {
    /// What this node pays for the copies to other nodes.
    std::size_t sms = 0;
    /// What all nodes pay together, where others pay too.
    std::optional<std::size_t> group_sms;
    /// What this node's own phones would get, at a price that the link knows.
    std::vector<TextToPhone> copies;
    /// For a direct message: how many members it cannot reach.
    std::optional<std::size_t> left_out;
    std::optional<Addressees> view;
    /// Whom a private message would be for.
    std::vector<Member> to;
};

} // namespace gcs::protocol

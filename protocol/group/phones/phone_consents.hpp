#pragma once

#include "protocol/base/context.hpp"
#include "protocol/group/phones/parsed_text.hpp"
#include "protocol/group/phones/phrases.hpp"
#include "protocol/group/phones/post.hpp"
#include "protocol/group/phones/private_talks.hpp"
#include "protocol/group/phones/throttle.hpp"

namespace gcs::protocol {

/// What becomes of the messages for a phone that may have left. The numbers are stored.
enum class Doubt : std::uint8_t {
    /// The messages wait until another node of the group has told us the view.
    awaits_view,
    /// No node can tell us the view, so the messages fail until the phone writes or is added again.
    paused,
};

/// A phone's place in one group.
struct Seat {
    std::string name;
    /// When the invitation runs out. Nothing once the phone has said YES.
    Deadline invited_until;
    /// The phone has neither got nor sent a message yet, so a further YES can only repeat its
    /// acceptance.
    bool is_new = true;
    /// Set after a restore, since the phone may have said STOP after the backup was made.
    std::optional<Doubt> doubt;
    /// The role that an invited phone is to get, or that a member has last been told of.
    std::optional<Role> role;
    /// These three are set for an invitation: if its text has failed, if the phone has been told
    /// how to answer, and if the phone has been sent a member's message since.
    std::optional<bool> has_failed;
    std::optional<bool> was_helped;
    std::optional<bool> is_overtaken;

    auto fields() {
        return std::tie(name, invited_until, is_new, doubt, role, has_failed, was_helped,
                        is_overtaken);
    }
};

/// The phones that this node has invited, and what each has agreed to. A view is the word of any
/// member, so only these consents decide who is sent a text.
class PhoneConsents {
public:
    explicit PhoneConsents(Context& context)
        : context_(context), records_(context.ledger, table),
          replaced_(context.ledger, replaced_table) {}

    /// The phone that an SMS from this sender is from. Nothing unless exactly one phone fits.
    std::optional<PhoneNumber> recognise(std::string_view sender) const;
    /// seats_of() and seats_in() leave out invitations that have run out.
    std::map<GroupId, Seat> seats_of(PhoneNumber number) const;
    std::map<PhoneNumber, Seat> seats_in(const GroupId& group) const;
    /// Whether the phone can be stored. At the limit, it first forgets the phones that have neither
    /// a seat nor a refusal.
    bool has_room_for(PhoneNumber number);
    /// Throws Refusal if the phone is new and this node knows as many phones as it may.
    void set_seat(PhoneNumber number, const GroupId& group, const Seat& seat);
    void erase_seat(PhoneNumber number, const GroupId& group, const std::string& tag);
    Seat& edit_seat(PhoneNumber number, const GroupId& group) {
        return records_.edit(number).seats.at(group);
    }
    void set_doubt(PhoneNumber number, const GroupId& group, std::optional<Doubt> doubt) {
        records_.edit(number).seats.at(group).doubt = doubt;
    }
    std::vector<PhoneNumber> numbers() const;

    /// A restore copies the rows of `table` from the store that it replaces into `replaced_table`.
    static constexpr const char* table = "phones";
    static constexpr const char* replaced_table = "phones of the replaced store";
    /// Takes on the refusal that the replaced store had for the phone, and returns the phone's
    /// seats in that store. Nothing if that store did not know the phone.
    std::optional<std::map<GroupId, Seat>> take_replaced(PhoneNumber number);

    /// Notes that the application has sent the phone a plain SMS, which the phone's next texts may
    /// answer.
    void note_plain_text(PhoneNumber number);
    /// Notes a text from the phone, and returns whether it may answer a plain SMS of the
    /// application's.
    bool may_answer_plain_text(PhoneNumber number, bool has_tag);

    /// The tags of the groups in which the phone has lost its seat. What it texts with such a tag
    /// must reach no other group.
    Tags former_tags(PhoneNumber number) const {
        return records_.contains(number) ? records_.at(number).former : Tags();
    }
    /// Whether the phone has said YES since it was last invited while it had no other seat.
    bool has_agreed(PhoneNumber number) const { return records_.at(number).has_agreed; }

    /// Whether the phone has left the group by itself, or has turned it down, and has not said YES
    /// to it since.
    bool has_withdrawn(PhoneNumber number, const GroupId& group) const;
    /// Without a group, the phone wants no texts at all.
    void note_withdrawal(PhoneNumber number, const std::optional<GroupId>& group);

    bool refuses_invitations(PhoneNumber number) const;
    void set_refusal(PhoneNumber number, bool refuses);
    Throttle& throttle(PhoneNumber number) { return records_.edit(number).throttle; }

    PrivateTalks& talks(PhoneNumber number);

    /// Does nothing for a phone that is not known. Nothing stands for the node's language.
    void set_language(PhoneNumber number, const std::optional<std::string>& language);
    Phrases phrases_for(PhoneNumber number) const;

    const Keywords& keywords() const;

    /// Sends a phrase of our own.
    void send(TextToPhone text);
    /// Sends the text that carries a member's message.
    void send(TextToPhone text, const MessageEvent& message);
    void recall(const Recall& recall);
    Post take_post();

private:
    struct PhoneRecord {
        std::map<GroupId, Seat> seats;
        Tags former;
        Throttle throttle;
        bool has_agreed = false;
        bool refuses_invitations = false;
        /// Until when a text without a tag is for this node alone, and whether such a text has
        /// come.
        Deadline private_until;
        std::optional<bool> has_answered;
        std::optional<std::string> language;
        std::optional<PrivateTalks> talks;
        /// The groups from which the phone has withdrawn, with an empty id for all. Nothing in a
        /// record of 0.1.0.
        std::optional<std::vector<GroupId>> withdrawals;

        auto fields() {
            return std::tie(seats, former, throttle, has_agreed, refuses_invitations, private_until,
                            has_answered, language, talks, withdrawals);
        }
    };

    bool is_held(const Seat& seat) const { return !is_due(seat.invited_until, context_.now); }
    static std::vector<GroupId> withdrawals_of(const PhoneRecord& record);
    void queue(TextToPhone text);
    bool is_blank(const PhoneRecord& record) const;
    std::optional<Doubt> doubt_about(const TextToPhone& text) const;

    Context& context_;
    Table<PhoneNumber, PhoneRecord> records_;
    Table<PhoneNumber, PhoneRecord> replaced_;
    /// The texts that wait for take_post(). That takes them in the step that makes them, unless
    /// there is no link yet or they await the view.
    Table<std::uint64_t, TextToPhone> texts_{context_.ledger, "texts to phones"};
    std::vector<Recall> recalls_;
    /// The keywords, with the wording that they were made from.
    mutable std::optional<std::pair<PhoneWording, Keywords>> keywords_;
};

} // namespace gcs::protocol

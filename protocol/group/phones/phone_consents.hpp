#pragma once

#include "protocol/base/context.hpp"
#include "protocol/group/phones/parsed_text.hpp"
#include "protocol/group/phones/post.hpp"
#include "protocol/group/phones/throttle.hpp"

namespace gcs::protocol {

/// What becomes of the messages for a phone that may have left. The numbers are stored.
enum class Doubt : std::uint8_t {
    /// They wait until another node of the group has told us the view.
    awaits_view,
    /// No node can tell, so they fail until the phone writes or is added again.
    paused,
};

/// A phone's place in one group.
struct Seat {
    std::string name;
    /// Nothing once it has said YES.
    Deadline invited_until;
    /// It has neither got nor sent a message yet, so a YES can only be the same one again.
    bool is_new = true;
    /// Set after a restore, since the phone may have said STOP after the backup was made.
    std::optional<Doubt> doubt;

    auto fields() { return std::tie(name, invited_until, is_new, doubt); }
};

/// The phones that this node has invited, and what each has agreed to. A view is the word of any
/// member, so only this decides who is sent a text.
class PhoneConsents {
public:
    explicit PhoneConsents(Context& context)
        : context_(context), pages_(context.ledger, table),
          replaced_(context.ledger, replaced_table) {}

    /// The one phone that an SMS from this sender can be from.
    std::optional<PhoneNumber> recognise(std::string_view sender) const;
    /// These two leave out invitations that have run out.
    std::map<GroupId, Seat> seats_of(PhoneNumber number) const;
    std::map<PhoneNumber, Seat> seats_in(const GroupId& group) const;
    /// Makes room if it can.
    bool has_room_for(PhoneNumber number);
    /// Throws Refusal if the book is full.
    void set_seat(PhoneNumber number, const GroupId& group, const Seat& seat);
    void erase_seat(PhoneNumber number, const GroupId& group, const std::string& tag);
    void note_talk(PhoneNumber number, const GroupId& group) {
        pages_.edit(number).seats.at(group).is_new = false;
    }
    void set_doubt(PhoneNumber number, const GroupId& group, std::optional<Doubt> doubt) {
        pages_.edit(number).seats.at(group).doubt = doubt;
    }
    std::vector<PhoneNumber> numbers() const;

    /// A restore puts the rows of the first table, from the store that it replaces, into the
    /// second.
    static constexpr const char* table = "phones";
    static constexpr const char* replaced_table = "phones of the replaced store";
    /// Takes on the refusal that the replaced store had for the phone, and returns the seats that
    /// it had. Nothing if it did not know the phone.
    std::optional<std::map<GroupId, Seat>> take_replaced(PhoneNumber number);

    /// The application has sent the phone a plain SMS, which its next texts may answer.
    void note_plain_text(PhoneNumber number);
    /// Notes a text of the phone's, and returns whether it may be such an answer.
    bool may_answer_plain_text(PhoneNumber number, bool has_tag);

    /// Of the groups in which it has lost its seat. What it texts to those must reach no other.
    Tags former_tags(PhoneNumber number) const { return pages_.at(number).former; }
    /// Whether it has said YES since it was last invited with no other seat.
    bool has_agreed(PhoneNumber number) const { return pages_.at(number).has_agreed; }

    bool refuses_invitations(PhoneNumber number) const;
    void set_refusal(PhoneNumber number, bool refuses);
    Throttle& throttle(PhoneNumber number) { return pages_.edit(number).throttle; }

    void send(TextToPhone text);
    void recall(const Recall& recall);
    Post take_post();

private:
    struct Page {
        std::map<GroupId, Seat> seats;
        Tags former;
        Throttle throttle;
        bool has_agreed = false;
        bool refuses_invitations = false;
        /// Until when a text without a tag is for this node alone, and whether one has come.
        Deadline private_until;
        std::optional<bool> has_answered;

        auto fields() {
            return std::tie(seats, former, throttle, has_agreed, refuses_invitations, private_until,
                            has_answered);
        }
    };

    bool is_held(const Seat& seat) const { return !is_due(seat.invited_until, context_.now); }
    bool is_blank(const Page& page) const;
    std::optional<Doubt> doubt_about(const TextToPhone& text) const;

    Context& context_;
    Table<PhoneNumber, Page> pages_;
    Table<PhoneNumber, Page> replaced_;
    /// They are taken in the step that makes them, unless that comes before there is a link, or
    /// they await the view.
    Table<std::uint64_t, TextToPhone> texts_{context_.ledger, "texts to phones"};
    std::vector<Recall> recalls_;
};

} // namespace gcs::protocol

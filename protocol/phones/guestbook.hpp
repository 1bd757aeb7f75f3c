#pragma once

#include "protocol/context.hpp"
#include "protocol/phones/post.hpp"
#include "protocol/phones/throttle.hpp"
#include "protocol/phones/utterance.hpp"

namespace gcs::protocol {

/// A phone's place in one group.
struct Seat {
    std::string name;
    /// Nothing once it has said YES.
    Deadline invited_until;
    /// It has neither got nor sent a message yet, so a YES can only be the same one again.
    bool is_new = true;

    static auto fields(auto& self) { return std::tie(self.name, self.invited_until, self.is_new); }
};

/// The phones that this node has invited, and what each has agreed to. A view is the word of any
/// member, so only this decides who is sent a text.
class Guestbook {
public:
    explicit Guestbook(Context& context);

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

        static auto fields(auto& self) {
            return std::tie(self.seats, self.former, self.throttle, self.has_agreed,
                            self.refuses_invitations);
        }
    };

    bool is_held(const Seat& seat) const { return !is_due(seat.invited_until, context_.now); }
    bool is_blank(const Page& page) const;

    Context& context_;
    Table<PhoneNumber, Page> pages_;
    /// They are taken in the step that makes them, unless that comes before there is a link.
    Table<std::uint64_t, TextToPhone> texts_;
    std::vector<Recall> recalls_;
};

} // namespace gcs::protocol

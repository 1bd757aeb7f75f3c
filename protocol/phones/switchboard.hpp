#pragma once

#include "protocol/phones/hosting.hpp"
#include "protocol/phones/phrases.hpp"

namespace gcs::protocol {

/// Acts on what phones text to this node. It answers none but those in the guestbook.
class Switchboard {
public:
    /// Multicasts a message in a guest's name. Throws Refusal.
    using Speak = std::function<void(const Group&, const MemberId&, const Content&)>;

    Switchboard(Context& context, const Membership& membership, Guestbook& book, Hosting& hosting,
                Speak speak)
        : context_(context), membership_(membership), book_(book), hosting_(hosting),
          speak_(std::move(speak)) {}

    /// Returns false if the text is left to the application: a stranger's, or one that is held
    /// back.
    bool receive(const TextFromPhone& text);

private:
    bool stop(PhoneNumber number, const std::optional<GroupId>& only);
    bool answer_invitation(PhoneNumber number, const Utterance& said);
    bool hear_member(PhoneNumber number, const Utterance& said, std::string_view text);
    bool relay(PhoneNumber number, const GroupId& group, const Utterance& said);
    void list_members(PhoneNumber number, const GroupId& id);
    phrases::Names tags_in_use(PhoneNumber number) const;
    void tell(PhoneNumber number, std::string text);
    bool hold_back(PhoneNumber number, std::string why);

    Context& context_;
    const Membership& membership_;
    Guestbook& book_;
    Hosting& hosting_;
    Speak speak_;
};

} // namespace gcs::protocol

#pragma once

#include "protocol/group/phones/hosting.hpp"
#include "protocol/group/private/private_messages.hpp"

namespace gcs::protocol {

/// Finds out whom a phone's message is for, and sends it in the phone's name. It never guesses,
/// since a guess could show the words to the wrong people.
class TextRouter {
public:
    TextRouter(const Context& context, PhoneConsents& consents, Hosting& hosting,
               PrivateMessages& private_messages)
        : context_(context), consents_(consents), hosting_(hosting),
          private_messages_(private_messages) {}

    struct Outcome {
        bool is_sent = false;
        /// What to tell the phone. Empty if there is nothing to tell.
        std::string notice;
    };
    /// `groups` are those of the phone's that the text's tag leaves to choose from.
    Outcome route(PhoneNumber number, const std::vector<GroupId>& groups, const ParsedText& parsed);

    /// The tags of the phone's groups, as a phrase lists them.
    std::string tags_in_use(PhoneNumber number) const;

private:
    std::vector<Member> others_in(const GroupId& group, PhoneNumber number) const;
    std::vector<std::pair<GroupId, Member>> partners_of(PhoneNumber number);
    Outcome send_by_name(PhoneNumber number, const std::vector<GroupId>& groups,
                         const std::string& words);
    Outcome send_answer(PhoneNumber number, const std::vector<std::pair<GroupId, Member>>& partners,
                        const std::string& words);
    Outcome send(PhoneNumber number, const GroupId& group, const std::string& words,
                 const std::optional<MemberId>& to);

    const Context& context_;
    PhoneConsents& consents_;
    Hosting& hosting_;
    PrivateMessages& private_messages_;
};

} // namespace gcs::protocol

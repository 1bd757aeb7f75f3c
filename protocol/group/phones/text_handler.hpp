#pragma once

#include "protocol/group/phones/hosting.hpp"
#include "protocol/group/phones/phrases.hpp"

namespace gcs::protocol {

/// Acts on what phones text to this node. It answers only the phones that PhoneConsents knows.
class TextHandler {
public:
    TextHandler(Context& context, PhoneConsents& consents, Hosting& hosting)
        : context_(context), consents_(consents), hosting_(hosting) {}

    /// Returns false if the text is left to the application: a stranger's, or one that is held
    /// back.
    bool receive(const TextFromPhone& text);

private:
    bool stop(PhoneNumber number, const std::optional<GroupId>& only);
    bool answer_invitation(PhoneNumber number, const ParsedText& parsed);
    bool hear_member(PhoneNumber number, const ParsedText& parsed, std::string_view text);
    bool relay(PhoneNumber number, const GroupId& group, const ParsedText& parsed);
    void list_members(PhoneNumber number, const GroupId& id);
    phrases::Names tags_in_use(PhoneNumber number) const;
    void tell(PhoneNumber number, std::string text) { consents_.send({{number}, std::move(text)}); }
    bool hold_back(PhoneNumber number, std::string why);

    Context& context_;
    PhoneConsents& consents_;
    Hosting& hosting_;
};

} // namespace gcs::protocol

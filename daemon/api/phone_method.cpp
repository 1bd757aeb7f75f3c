// The method group.add_phone.

#include "daemon/api/methods.hpp"
#include "daemon/link/phone_post.hpp"
#include "protocol/group/phones/catalogues.hpp"

namespace gcs::daemon {

protocol::NewPhone phone_of(const Parameters& given, const Node& node) {
    protocol::NewPhone phone{{given.phone_number("number")}};
    const auto contact = given.directory().contact_for(given.text("number"));
    if (!contact && !given.has("name")) {
        refuse(Refusal::Kind::invalid, "the parameter 'name' is missing, and {} is no contact",
               phone.number.text());
    }
    phone.name = given.has("name") ? given.name("name") : contact.value().name;
    if (given.has("role")) {
        phone.role = role_of(given);
    }
    if (given.has("language")) {
        phone.language = Parameters::checked("language", parse_language(given.text("language")));
    } else if (contact && check_language(node.context().settings.wording, contact->language)) {
        phone.language = contact->language;
    }
    phone.has_consented = given.flag("consented");
    return phone;
}

Json plan_json(const protocol::PhonePlan& plan) {
    constexpr std::array steps{"invite", "enrol", "keep_invited", "update", "keep_member"};
    Json json{{"sms", price_of(plan.texts)},
              {"step", steps.at(static_cast<std::size_t>(plan.step))}};
    set_if_any(json, "withdrawn", plan.has_withdrawn || plan.is_paused);
    return json;
}

Json add_phone(const Sender& sender, const Parameters& given, Node& node) {
    const std::string group = given.text("group");
    const protocol::NewPhone phone = phone_of(given, node);
    check_can_text(sender, node, phone.number);
    return given.flag("dry_run") ? plan_json(node.groups.plan_phone(group, phone))
                                 : json_of(node.groups.add_phone(group, phone), node);
}

} // namespace gcs::daemon

#include "common/unicode.hpp"
#include "daemon/api/methods.hpp"
#include "protocol/group/phones/catalogues.hpp"

namespace gcs::daemon {
namespace {

Json contacts_json(const std::vector<Contact>& contacts) {
    Json list = collect(contacts, [](const Contact& contact) {
        Json json{{"name", contact.name}, {"number", contact.number.text()}};
        set_if_any(json, "language", contact.language);
        return json;
    });
    return {{"contacts", std::move(list)}};
}

Json set_contact(Directory& directory, const Parameters& given, Node& node) {
    Contact contact{given.name("name"), given.phone_number("number")};
    if (const auto verdict = check_contact_name(contact.name); !verdict) {
        Parameters::reject("name", verdict.error());
    }
    if (!given.has("language")) {
        contact.language = directory.contacts().named(contact.name).value_or(Contact()).language;
    } else if (!given.text("language").empty()) {
        contact.language = Parameters::checked("language", parse_language(given.text("language")));
    }
    const bool is_new_name =
        !contains(directory.contacts().with_phone(contact.number), contact.name, &Contact::name);
    if (!directory.contacts().set(contact)) {
        refuse(Refusal::Kind::over_limit, "the limit of {} contacts is reached", most_contacts);
    }
    if (is_new_name) {
        node.groups.rename_phone({contact.number, contact.name});
    }
    if (given.has("language")) {
        node.groups.set_language(contact.number, contact.language.empty()
                                                     ? std::nullopt
                                                     : std::optional(contact.language));
    }
    return contacts_json({contact});
}

Json remove_contact(Directory& directory, const Parameters& given, const Node&) {
    const char* const parameter = given.has_first_of("name", "number") ? "name" : "number";
    const std::string typed = given.text(parameter);
    std::vector<Contact> gone;
    if (dialled_form(typed)) {
        gone = directory.contacts().with_phone(given.phone_number(parameter));
    } else if (const auto contact = directory.contacts().named(typed)) {
        gone = {*contact};
    }
    if (gone.empty()) {
        refuse(Refusal::Kind::not_found, "no contact has the name or number '{}'",
               printable(typed));
    }
    for (const Contact& contact : gone) {
        directory.contacts().remove(contact.name);
    }
    return contacts_json(gone);
}

Json list_contacts(Engine& engine, const Parameters&, const Caller&) {
    const Directory& directory = engine.directory();
    Json result = contacts_json(directory.contacts().all());
    set_if_any(result, "country", directory.country(), &Country::text);
    result["languages"] = protocol::languages_of(engine.config().node.wording);
    return result;
}

} // namespace

Methods contact_methods(Engine& engine) {
    Directory& directory = engine.directory();
    return {
        {"contact.set", stepping(engine, bound(set_contact, directory))},
        {"contact.remove", stepping(engine, bound(remove_contact, directory))},
        {"contact.list", immediate(bound(list_contacts, engine))},
    };
}

} // namespace gcs::daemon

#include "cli/display/display.hpp"

#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"

#include <map>

namespace gcs::cli {
namespace {

Row contact_row(const Json& contact) {
    return {{name_of(contact)}, {field(contact, "number")}, {field(contact, "language")}};
}

} // namespace

void show_contacts(const Json& result) {
    if (result.at("contacts").empty()) {
        fmt::print("There are no contacts.\n");
    } else {
        print_table({"NAME", "NUMBER", "LANGUAGE"}, collect(result.at("contacts"), contact_row));
    }
}

void show_removed_contacts(const Json& result) {
    for (const Json& contact : result.at("contacts")) {
        fmt::print("Removed {} ({}).\n", name_of(contact), field(contact, "number"));
    }
}

void show_import_plan(const Json& plan) {
    std::vector<Row> rows;
    std::map<std::string, int> counts;
    for (const Json& contact : plan.at("contacts")) {
        const std::string change = field(contact, "change");
        const std::string step = field(contact, "step");
        const bool joins = step == "invite" || step == "enrol";
        ++counts[change];
        ++counts[step];
        if (joins || change != "unchanged") {
            Row& row = rows.emplace_back(contact_row(contact));
            row.insert(row.begin(), {field(contact, "place"), Style::faint});
            row.push_back({joins ? fmt::format("{}, to {}", change, step) : change});
        }
    }
    if (!rows.empty()) {
        print_table({"FROM", "NAME", "NUMBER", "LANGUAGE", ""}, rows);
    }
    for (const Json& note : plan.at("notes")) {
        fmt::print("{}\n", styled(note.get<std::string>()));
    }
    fmt::print("Contacts: {} new, {} changed, {} unchanged.\n", counts["new"], counts["changed"],
               counts["unchanged"]);
    if (plan.contains("group")) {
        fmt::print("Group {}: {} to invite, {} to enrol, {} invited before, {} in it already. "
                   "That costs {} SMS.\n",
                   delimited(field(plan, "group")), counts["invite"], counts["enrol"],
                   counts["keep_invited"], counts["update"] + counts["keep_member"],
                   field(plan, "sms"));
    }
}

} // namespace gcs::cli

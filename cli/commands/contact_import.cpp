#include "cli/commands/actions.hpp"

#include "cli/contacts/contact_file.hpp"
#include "cli/contacts/plan.hpp"
#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"
#include "cli/terminal/dialogue.hpp"

#include <map>
#include <set>

namespace gcs::cli {
namespace {

using contacts::Change;
using contacts::Step;

std::optional<std::string> option_in(const Json& options, const char* name) {
    return options.contains(name) ? std::optional(field(options, name)) : std::nullopt;
}

contacts::Rules rules_of(const Json& options, const Json& listing) {
    contacts::Rules rules{.changes_numbers = options.contains("update")};
    rules.home.is_stated = options.contains("country");
    if (const auto country = option_in(rules.home.is_stated ? options : listing, "country")) {
        rules.home.country = checked(Country::parse(*country));
    }
    if (const auto language = option_in(options, "language")) {
        rules.language = checked(parse_language(*language));
    }
    return rules;
}

contacts::Plan plan_for(Client& client, const Json& options) {
    const Json listing = client.call("contact.list");
    const auto stored = collect(listing.at("contacts"), [](const Json& contact) {
        return Contact{field(contact, "name"), PhoneNumber::parse(field(contact, "number")).value(),
                       field(contact, "language")};
    });
    const contacts::Rules rules = rules_of(options, listing);
    const contacts::ColumnChoice choice{
        options.value("name_columns", std::vector<std::string>()),
        options.value("number_columns", std::vector<std::string>())};
    contacts::Plan plan = plan_import(
        read_contact_file(field(options, "file"), option_in(options, "encoding"), choice), stored,
        rules);
    const auto added = std::ranges::count(plan.steps, Change::added, &Step::change);
    if (std::cmp_greater(std::ssize(stored) + added, most_contacts)) {
        fail("the file would add {} contacts to {}, and the limit is {}", added, stored.size(),
             most_contacts);
    }
    return plan;
}

Json contact_parameters(const Contact& contact) {
    Json parameters{{"name", contact.name}, {"number", contact.number.text()}};
    if (!contact.language.empty()) {
        parameters["language"] = contact.language;
    }
    return parameters;
}

/// What `group.add_phone` would do with one phone.
struct Price {
    std::string step;
    std::int64_t sms = 0;
};

class Import {
public:
    explicit Import(const Arguments& arguments)
        : arguments_(arguments), options_(arguments.parameters), client_(arguments.socket),
          plan_(plan_for(client_, options_)) {}

    void run() {
        const bool is_dry_run = options_.contains("dry_run");
        if (options_.contains("group")) {
            find_prices();
        }
        const std::int64_t sms =
            sum_of(prices_, [](const auto& price) { return price.second.sms; });
        const std::string obstacle = find_obstacle(client_.call("status"), sms, Json::object());
        if (!arguments_.json) {
            show_import_plan(report(sms));
            flush_output();
        }
        std::ranges::for_each(plan_.problems, tell);
        if (!is_dry_run) {
            agree_if_dear({{"sms", sms}}, arguments_);
            carry_out();
        }
        if (arguments_.json) {
            print_json(report(sms));
        } else {
            fmt::print("{}\n", is_dry_run ? "This was a dry run: nothing has changed." : "Done.");
        }
        flush_output();
        if (!obstacle.empty()) {
            tell(obstacle);
        }
        if (!plan_.problems.empty()) {
            fail("{} of the file's entries need{} mending; then import it again",
                 plan_.problems.size(), plan_.problems.size() == 1 ? "s" : "");
        }
        if (plan_.steps.empty()) {
            fail("the file holds no contact with a phone number");
        }
    }

private:
    bool has_phrases(const std::string& language) const {
        return languages_.contains(language) ||
               languages_.contains(language.substr(0, language.find('-')));
    }

    Json invitation(const Step& step) const {
        Json parameters = contact_parameters(step.contact);
        if (!has_phrases(step.contact.language)) {
            parameters.erase("language");
        }
        for (const char* name : {"group", "role", "consented"}) {
            if (options_.contains(name)) {
                parameters[name] = options_.at(name);
            }
        }
        return parameters;
    }

    /// A member gets its new name as a contact, and needs a call only for a role.
    bool has_work_in_group(const Step& step) const {
        const std::string& planned = prices_.at(step.place).step;
        return planned == "update" ? options_.contains("role") : planned != "keep_member";
    }

    /// Notes what adding the phone to the group would cost, unless the phone has withdrawn.
    void find_price(const Step& step) {
        Json parameters = invitation(step);
        parameters["dry_run"] = true;
        const Json price = client_.call("group.add_phone", parameters);
        if (price.value("withdrawn", false)) {
            plan_.notes.push_back(
                fmt::format("{}, {}: not added to the group, since the phone has said STOP or NO",
                            step.place, step.contact.name));
        } else {
            prices_.emplace(step.place, Price{field(price, "step"), price.at("sms")});
        }
        if (const std::string& language = step.contact.language;
            !language.empty() && !has_phrases(language)) {
            plan_.notes.push_back(fmt::format(
                "{}, {}: is texted in this node's language, since gcsd has no phrases in '{}'",
                step.place, step.contact.name, language));
        }
    }

    /// Runs a call about one entry. A refusal becomes that entry's problem, and the others go on.
    bool attempt(const Step& step, const std::function<void()>& call) {
        try {
            call();
            return true;
        } catch (const Failure& refusal) {
            if (refusal.exit != Exit::failed) {
                throw;
            }
            plan_.problems.push_back(
                fmt::format("{}, {}: {}", step.place, step.contact.name, refusal.what()));
            return false;
        }
    }

    void find_prices() {
        client_.call("group.show", {{"group", options_.at("group")}});
        client_.call("contact.list").at("languages").get_to(languages_);
        for (const Step& step : plan_.steps) {
            attempt(step, [&] { find_price(step); });
        }
    }

    void carry_out() {
        for (const Step& step : plan_.steps) {
            const bool is_done = attempt(step, [&] {
                if (step.change != Change::none) {
                    client_.call("contact.set", contact_parameters(step.contact));
                }
                if (prices_.contains(step.place) && has_work_in_group(step)) {
                    client_.call("group.add_phone", invitation(step));
                }
            });
            if (!is_done) {
                tell(plan_.problems.back());
            }
        }
    }

    Json report(std::int64_t sms) const {
        constexpr std::array changes{"unchanged", "new", "changed"};
        Json entries = collect(plan_.steps, [&](const Step& step) {
            Json entry = contact_parameters(step.contact);
            entry["place"] = step.place;
            entry["change"] = changes.at(static_cast<std::size_t>(step.change));
            if (prices_.contains(step.place)) {
                entry["step"] = prices_.at(step.place).step;
                entry["sms"] = prices_.at(step.place).sms;
            }
            return entry;
        });
        Json result{{"contacts", std::move(entries)},
                    {"notes", plan_.notes},
                    {"problems", plan_.problems},
                    {"sms", sms}};
        if (options_.contains("group")) {
            result["group"] = options_.at("group");
        }
        return result;
    }

    const Arguments& arguments_;
    const Json& options_;
    Client client_;
    contacts::Plan plan_;
    /// The languages in which the daemon can text phones.
    std::set<std::string> languages_;
    /// By place, the price of each entry that the group would take.
    std::map<std::string, Price> prices_;
};

} // namespace

void import_contacts(const Arguments& arguments) {
    const Json& options = arguments.parameters;
    if (!options.contains("group") && (options.contains("role") || options.contains("consented"))) {
        throw Failure(Exit::wrong_usage, "--role and --consented need --group");
    }
    Import(arguments).run();
}

} // namespace gcs::cli

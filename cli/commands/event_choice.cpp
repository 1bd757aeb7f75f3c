#include "cli/commands/event_choice.hpp"

#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"
#include "common/country.hpp"
#include "common/unicode.hpp"

namespace gcs::cli {
namespace {

/// Three `delivery` events come for each recipient of each message, so they show only on request.
bool is_routine(const Json& event) {
    return event.at("type") == "delivery" && event.contains("group") &&
           event.at("state") != "failed" && event.at("state") != "unknown";
}

/// Reads how long ago, or a date and time in the local zone, as `log` prints them. After a final
/// 'Z', the time is in UTC.
std::time_t parse_since(const std::string& typed) {
    const std::time_t now = std::time(nullptr);
    if (const auto ago = parse_duration(typed)) {
        return now - std::chrono::ceil<std::chrono::seconds>(*ago).count();
    }
    for (const char* format : {"%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M",
                               "%Y-%m-%dT%H:%M", "%Y-%m-%d", "%H:%M"}) {
        std::tm parts{};
        ::localtime_r(&now, &parts);
        parts.tm_hour = parts.tm_min = parts.tm_sec = 0;
        parts.tm_isdst = -1;
        const char* const end = ::strptime(typed.c_str(), format, &parts);
        const std::string_view rest = end != nullptr ? end : "?";
        if (rest.empty()) {
            return std::mktime(&parts);
        }
        if (rest.ends_with('Z') && rest.find_first_not_of(".0123456789") == rest.size() - 1) {
            return ::timegm(&parts);
        }
    }
    throw Failure(Exit::wrong_usage,
                  fmt::format("--since: '{}' is neither a duration such as 2h, nor a time such as "
                              "14:00, 2027-01-31 or '2027-01-31 14:00'",
                              typed));
}

std::optional<PhoneNumber> number_meant_by(const std::string& typed, const Json& listing) {
    const auto& contacts = listing.at("contacts").get_ref<const Json::array_t&>();
    const Json* const contact =
        find_in(contacts, fold(typed), [](const Json& any) { return fold(field(any, "name")); });
    const auto country = Country::parse(field(listing, "country"));
    const auto number = read_number(contact != nullptr ? field(*contact, "number") : typed,
                                    country ? std::optional(*country) : std::nullopt);
    return number ? std::optional(*number) : std::nullopt;
}

} // namespace

EventChoice::EventChoice(Client& client, const Arguments& arguments)
    : hides_routine_(!arguments.json && !arguments.parameters.contains("types")) {
    if (arguments.parameters.contains("since")) {
        since_ = parse_since(field(arguments.parameters, "since"));
    }
    if (arguments.parameters.contains("from")) {
        const std::string typed = field(arguments.parameters, "from");
        sender_ = fold(typed);
        number_ = number_meant_by(typed, client.call("contact.list"));
    }
}

bool EventChoice::wants(const Json& event) const {
    return !(hides_routine_ && is_routine(event)) && (!since_ || time_of(event) >= *since_) &&
           (!sender_ || (event.contains("from") && is_sender(event.at("from"))));
}

/// `from` is an object for a member, and the bare address for a plain SMS.
bool EventChoice::is_sender(const Json& from) const {
    constexpr std::size_t shortest_id = 8;
    const std::string& typed = sender_.value();
    const std::string address = from.is_string() ? from.get<std::string>() : field(from, "address");
    if (fold(address) == typed || (number_ && number_->may_arrive_as(address))) {
        return true;
    }
    return from.is_object() &&
           (fold(field(from, "name")) == typed || fold(name_of(from)) == typed ||
            (typed.size() >= shortest_id && field(from, "id").starts_with(typed)));
}

} // namespace gcs::cli

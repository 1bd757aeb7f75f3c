#include "common/spelling.hpp"
#include "daemon/api/methods.hpp"
#include "daemon/link/link_forms.hpp"
#include "protocol/base/names.hpp"

#include <fmt/format.h>

namespace gcs::daemon {
namespace {

void require_a_modem(SmsLink& link) {
    if (link.modems().empty()) {
        refuse(Refusal::Kind::wrong_state, "this node has no modem");
    }
}

/// The modem that the call names, or else the only one.
Modem& modem_of(SmsLink& link, const Parameters& given) {
    require_a_modem(link);
    const std::string name = given.has("modem") ? given.text("modem") : "";
    std::vector<std::string_view> names;
    for (Modem& modem : link.modems()) {
        if (protocol::same_name(modem.outlet().name(), name) ||
            (!given.has("modem") && link.modems().size() == 1)) {
            return modem;
        }
        names.emplace_back(modem.outlet().name());
    }
    if (given.has("modem")) {
        refuse(Refusal::Kind::not_found, "there is no modem '{}'; {}", name,
               suggestion(name, names));
    }
    refuse(Refusal::Kind::ambiguous, "this node has several modems; name one of {}",
           fmt::join(names, ", "));
}

/// A national number stays as it is typed if a modem's prefixes name it in that form.
std::string recipient_of(const Parameters& given, const Config& config) {
    const std::string typed = given.text("to");
    const std::string digits = dialled_form(typed).value_or("");
    const auto is_national_prefix = [&digits](const std::string& prefix) {
        return !prefix.starts_with('+') && digits.starts_with(prefix);
    };
    const bool stays = std::ranges::any_of(config.modems, [&](const ModemConfig& modem) {
        return std::ranges::any_of(modem.allowed_prefixes, is_national_prefix) ||
               std::ranges::any_of(modem.preferred_prefixes, is_national_prefix);
    });
    return Parameters::checked("to", stays ? parse_recipient(typed)
                                           : given.directory().recipient_for(typed));
}

Json send_sms(Engine& engine, SmsLink& link, const Parameters& given, Node& node) {
    require_a_modem(link);
    const Text text{recipient_of(given, engine.config()), given.text("text"), given.flag("urgent"),
                    given.has("modem") ? modem_of(link, given).outlet().name() : "",
                    lifetime_of(given)};
    constexpr std::string_view scope = "sms";
    const auto key = given.has("key") ? std::optional(given.label("key")) : std::nullopt;
    if (const auto earlier = key ? engine.store().recall_send(scope, *key) : std::nullopt) {
        return Json::parse(*earlier);
    }
    if (given.flag("dry_run")) {
        return {{"id", nullptr}, {"parts", link.sender().check_text(node, text)}};
    }
    const OutboxMessage queued = link.sender().queue_text(node, text);
    engine.core().note_plain_text(text.recipient);
    Json result{{"id", plain_sms_id(queued.id)}, {"parts", queued.parts}};
    if (key) {
        engine.store().remember_send(scope, *key, serialise(result));
    }
    return result;
}

Json usage(SmsLink& link, const Parameters& given, const Node&) {
    constexpr std::int64_t usual_days = 30;
    constexpr std::int64_t most_days = 366;
    const std::int64_t days = given.has("days") ? given.integer("days", 1, most_days) : usual_days;
    const std::string modem = given.has("modem") ? modem_of(link, given).outlet().name() : "";
    Json rows = Json::array();
    for (const Usage::Row& row : link.sender().budget().usage().recent(days)) {
        if (modem.empty() || row.modem == modem) {
            rows.push_back({{"date", row.date},
                            {"modem", row.modem},
                            {"purpose", row.purpose},
                            {"sms", row.parts}});
        }
    }
    return {{"usage", rows}};
}

Json transcript(SmsLink& link, const Parameters& given, const Node&) {
    return {{"lines", modem_of(link, given).port().transcript().lines()}};
}

void give_errand(SmsLink& link, const Parameters& given,
                 const std::function<void(modem::Errands&)>& give) {
    Modem& modem = modem_of(link, given);
    modem::Errands* const errands = modem.port().errands();
    if (errands == nullptr) {
        refuse(Refusal::Kind::wrong_state, "the port of the modem '{}' is not open",
               modem.outlet().name());
    }
    give(*errands);
    modem.port().wake();
}

RpcError modem_failure(const std::string& reason) {
    return {ErrorCode::modem_failed, reason};
}

void dial_ussd(SmsLink& link, const Parameters& given, const Caller& caller,
               const Respond& respond) {
    const std::string code = given.text("code");
    // A code can spend credit, which no budget counts.
    if (!contains(modem_of(link, given).outlet().config.ussd_codes, code)) {
        caller.require(Access::administer, "dial a code that is not among the modem's ussd_codes");
    }
    give_errand(link, given, [&](modem::Errands& errands) {
        errands.dial_ussd(code, [respond](const Result<modem::UssdAnswer>& result) {
            respond(result.map_error(modem_failure).map([](const modem::UssdAnswer& answer) {
                return Json{{"text", answer.text}, {"awaits_reply", answer.awaits_reply}};
            }));
        });
    });
}

void pass_through(SmsLink& link, const Parameters& given, const Caller&, const Respond& respond) {
    const std::string command = given.text("command");
    give_errand(link, given, [&](modem::Errands& errands) {
        errands.pass_through(command, [respond](const Result<modem::Reply>& result) {
            respond(result.map_error(modem_failure).map([](const modem::Reply& reply) {
                return Json{{"lines", reply.text},
                            {"ok", reply.ok()},
                            {"result", reply.ok() ? "OK" : reply.error}};
            }));
        });
    });
}

} // namespace

Methods link_methods(Engine& engine, SmsLink& link) {
    return {
        {"sms.send", stepping(engine, bound(send_sms, engine, link))},
        {"usage", looking(engine, bound(usage, link))},
        {"modem.transcript", looking(engine, bound(transcript, link))},
        {"modem.ussd", bound(dial_ussd, link)},
        {"modem.at", bound(pass_through, link)},
    };
}

} // namespace gcs::daemon

// Decodes each PDU in a file of JSON lines, and compares every field that the line expects.

#include "common/overloaded.hpp"
#include "modem/pdu/pdu.hpp"

#include <nlohmann/json.hpp>

#include <fstream>

namespace {

using namespace gcs;
using namespace gcs::modem;
using Json = nlohmann::json;

constexpr int skipped = 77;

void add_user_data(Json& fields, const UserData& user_data) {
    fields["alphabet"] = std::array{"gsm7", "8bit", "ucs2"}.at(octet(user_data.alphabet()) / 4U);
    if (const auto text = user_data.text()) {
        fields["text"] = *text;
    } else {
        fields["data"] = to_hex(user_data.units);
    }
    if (const auto place = user_data.concatenation()) {
        fields["concat"] = {
            {"ref", place->reference}, {"total", place->total}, {"seq", place->sequence}};
    }
    if (const auto ports = user_data.ports()) {
        fields["ports"] = {{"dst", ports->destination}, {"src", ports->source}};
    }
}

Json json_of(const std::optional<Timestamp>& timestamp) {
    return timestamp ? Json(timestamp->rfc3339()) : Json();
}

Json fields_of(const Pdu& pdu) {
    Json fields;
    std::visit(Overloaded{[&](const Deliver& deliver) {
                              fields = {{"type", "deliver"},
                                        {"address", deliver.sender},
                                        {"timestamp", json_of(deliver.timestamp)}};
                              add_user_data(fields, deliver.user_data);
                          },
                          [&](const Submit& submit) {
                              fields = {{"type", "submit"},
                                        {"address", submit.recipient},
                                        {"mr", submit.reference}};
                              add_user_data(fields, submit.user_data);
                          },
                          [&](const StatusReport& report) {
                              fields = {{"type", "status-report"},
                                        {"address", report.recipient},
                                        {"mr", report.reference},
                                        {"status", report.status},
                                        {"timestamp", json_of(report.timestamp)}};
                              if (report.user_data) {
                                  add_user_data(fields, *report.user_data);
                              }
                          }},
               pdu);
    return fields;
}

bool passes(const Json& vector) {
    const auto pdu = decode_pdu(from_hex(vector.at("pdu").get<std::string>()).value());
    const Json fields = pdu ? fields_of(*pdu) : Json{{"error", pdu.error()}};
    bool all_right = true;
    for (const auto& expected : vector.at("expect").items()) {
        if (fields.value(expected.key(), Json()) != expected.value()) {
            fmt::print("{}: {} should be {} in {}\n", vector.at("id").dump(), expected.key(),
                       expected.value().dump(), fields.dump());
            all_right = false;
        }
    }
    return all_right;
}

} // namespace

int main(int count, char** arguments) try {
    std::ifstream file(count == 2 ? arguments[1] : "");
    if (!file) {
        fmt::print("Skipped: there is no file of PDUs.\n");
        return skipped;
    }
    int total = 0;
    int right = 0;
    for (std::string line; std::getline(file, line); ++total) {
        right += passes(Json::parse(line)) ? 1 : 0;
    }
    fmt::print("{} of {} PDUs decode right.\n", right, total);
    return total > 0 && right == total ? 0 : 1;
} catch (const std::exception& error) {
    std::puts(error.what());
    return 1;
}

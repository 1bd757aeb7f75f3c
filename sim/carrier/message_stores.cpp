#include "sim/carrier/message_stores.hpp"

#include "common/text.hpp"
#include "modem/pdu/pdu.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

constexpr int all_messages = 4;

} // namespace

std::string pdu_line(ByteView pdu) {
    return upper_case(to_hex(pdu));
}

std::optional<int> MessageStores::add(const std::string& store, const Bytes& pdu) {
    for (int index = 1; index <= slots_; ++index) {
        if (stores_.at(store).emplace(index, Stored{pdu}).second) {
            return index;
        }
    }
    return std::nullopt;
}

std::string MessageStores::counts(bool with_names) const {
    std::vector<std::string> fields;
    fields.reserve(selected_.size());
    for (const std::string& store : selected_) {
        fields.push_back(fmt::format("{}{},{}", with_names ? '"' + store + "\"," : "",
                                     stores_.at(store).size(), slots_));
    }
    return fmt::format("+CPMS: {}", fmt::join(fields, ","));
}

Answer MessageStores::describe() const {
    return Answer::line(counts(true));
}

Answer MessageStores::select(const modem::Line& command) {
    auto chosen = selected_;
    for (std::size_t place = 0; place < command.fields.size(); ++place) {
        const std::string store = upper_case(command.field(place));
        if (place >= chosen.size() || !stores_.contains(store) || (place > 0 && store == "SR")) {
            return Answer::failure(Answer::not_supported);
        }
        chosen.at(place) = store;
    }
    selected_ = chosen;
    return Answer::line(counts(false));
}

Answer MessageStores::list(const modem::Line& command) {
    const auto wanted = command.fields.empty() ? 0 : command.number(0);
    if (!wanted) {
        return Answer::failure(Answer::bad_parameter);
    }
    std::vector<std::string> entries;
    for (auto& [index, stored] : stores_.at(selected_.front())) {
        const int state = stored.read ? 1 : 0;
        if (wanted == all_messages || wanted == state) {
            entries.push_back(fmt::format("+CMGL: {},{},,{}\r\n{}", index, state,
                                          modem::stated_length(stored.pdu), pdu_line(stored.pdu)));
            stored.read = true;
        }
    }
    return entries.empty() ? Answer() : Answer::line(fmt::format("{}", fmt::join(entries, "\r\n")));
}

Answer MessageStores::read(const modem::Line& command) {
    auto& store = stores_.at(selected_.front());
    const auto found = store.find(command.number(0).value_or(0));
    if (found == store.end()) {
        return Answer::failure(Answer::bad_index);
    }
    Stored& stored = found->second;
    return Answer::line(fmt::format("+CMGR: {},,{}\r\n{}", std::exchange(stored.read, true) ? 1 : 0,
                                    modem::stated_length(stored.pdu), pdu_line(stored.pdu)));
}

Answer MessageStores::erase(const modem::Line& command) {
    auto& store = stores_.at(selected_.front());
    const int index = command.number(0).value_or(0);
    if (const int flag = command.number(1).value_or(0); flag > 0) {
        std::erase_if(store,
                      [flag](const auto& row) { return flag == all_messages || row.second.read; });
    } else if (index < 1 || index > slots_) {
        return Answer::failure(Answer::bad_index);
    } else {
        store.erase(index);
    }
    return {};
}

} // namespace gcs::sim

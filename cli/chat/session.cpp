#include "cli/chat/session.hpp"

#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"

#include <fmt/core.h>

#include <random>

namespace gcs::cli::chat {
namespace {

using Kind = Order::Kind;

/// With a key, a message can be handed over again when its answer was lost, and still leaves once.
std::string fresh_key() {
    std::random_device random;
    return fmt::format("chat-{:08x}{:08x}{:08x}", random(), random(), random());
}

} // namespace

void Session::enter(const std::string& line) {
    Order order;
    try {
        order = parse_line(line);
    } catch (const Failure& failure) {
        refuse(line, failure.what());
    }
    price_ = {};
    is_ending_ = order.kind == Kind::quit;
    if (order.kind == Kind::help) {
        for (const Row& row : help_lines()) {
            transcript_.remark(row);
        }
    } else if (order.kind == Kind::receipts) {
        transcript_.remark(
            own_messages_.last_in_full().value_or(Row{{"You have sent nothing of late."}}));
    } else if (!order.method.empty()) {
        order.parameters["group"] = group_id_;
        if (order.kind == Kind::send) {
            order.parameters["key"] = fresh_key();
        }
        waiting_.push_back({line, std::move(order)});
    }
}

void Session::advance(const std::string& draft) {
    if (!link_.is_idle() || has_left_) {
        return;
    }
    if (!waiting_.empty()) {
        Waiting& next = waiting_.front();
        next.is_begun = true;
        link_.request(
            next.order.method, next.order.parameters,
            [this](const Json& result) { finish(result); },
            [this](const std::string& why) {
                refuse(waiting_.front().line, why);
                waiting_.pop_front();
            });
    } else if (const auto text = message_in(draft); text && *text != price_.text) {
        ask_price(*text);
    }
}

void Session::finish(const Json& result) {
    const auto [line, order, is_begun] = std::move(waiting_.front());
    waiting_.pop_front();
    if (order.kind == Kind::send) {
        ++messages_sent_;
        sms_spent_ += result.at("sms").get<std::int64_t>();
        own_messages_.note_cost(result);
    }
    if (order.kind == Kind::leave) {
        is_ending_ = has_left_ = true;
    }
    if (prints_json_) {
        print_json(result);
    } else if (result.contains("group_sms")) {
        // In a strict group the line shows only when it has its place, which may take long.
        transcript_.notice({excerpt(line) + " is handed in to be ordered", Style::faint});
    } else if (result.value("in_view", 1) == 0) {
        transcript_.notice(
            {excerpt(line) + " has gone to nobody, since nobody is nearby", Style::red});
    } else if (order.kind == Kind::leave && result.contains("leaving")) {
        transcript_.notice({"this node leaves as soon as the group has agreed", Style::yellow});
    } else if (order.answer != nullptr) {
        for (const Row& row : order.answer(result)) {
            transcript_.remark(row);
        }
    }
}

void Session::refuse(const std::string& line, const std::string& why) {
    has_failed_ = true;
    transcript_.notice(
        {fmt::format("{} is not {}: {}", excerpt(line), message_in(line) ? "sent" : "done", why),
         Style::red});
}

void Session::ask_price(const std::string& text) {
    price_.text = text;
    link_.request(
        "group.send", {{"group", group_id_}, {"text", text}, {"dry_run", true}},
        [this](const Json& result) { price_.words = {"costs " + field(result, "sms") + " SMS"}; },
        [this](const std::string&) { price_.words = {"cannot be sent", Style::red}; });
}

void Session::note_link_lost() {
    // Only a message has a key. A repeated invitation, say, would be paid for twice.
    if (!waiting_.empty() && waiting_.front().is_begun &&
        waiting_.front().order.kind != Kind::send) {
        has_failed_ = true;
        transcript_.notice(
            {excerpt(waiting_.front().line) + " may not have been done", Style::red});
        waiting_.pop_front();
    }
}

void Session::close() {
    for (const Waiting& lost : waiting_) {
        transcript_.notice(
            {(lost.is_begun ? "perhaps not sent: " : "not sent: ") + lost.line, Style::red});
    }
    if (messages_sent_ > 0) {
        transcript_.notice({fmt::format("this session: {} message{}, {} SMS", messages_sent_,
                                        messages_sent_ == 1 ? "" : "s", sms_spent_),
                            Style::bold});
    }
}

Row Session::status(const std::string& draft) const {
    Row items;
    if (!link_.is_up() && !waiting_.empty()) {
        items.push_back({fmt::format("{} waiting", waiting_.size()), Style::red});
    }
    items.push_back({fmt::format("{} SMS spent", sms_spent_)});
    if (const auto text = message_in(draft); text && link_.is_up() && !price_.words.text.empty()) {
        const auto lines = std::ranges::count(*text, '\n') + 1;
        items.push_back(
            {(lines > 1 ? fmt::format("{}-line draft ", lines) : "draft ") + price_.words.text,
             price_.words.style});
    }
    return items;
}

} // namespace gcs::cli::chat

#include "daemon/link/phone_post.hpp"

#include "daemon/link/link_forms.hpp"
#include "modem/pdu/message.hpp"

#include <nlohmann/json.hpp>

namespace gcs::daemon {
namespace {

OutboxMessage outbox_form(const protocol::TextToPhone& text, const Core::Post& post) {
    OutboxMessage message{.recipient = text.to.number.text(),
                          .purpose = purpose_of_phones,
                          .urgent = text.is_urgent.has_value(),
                          .is_of_cluster = post.is_of_cluster};
    if (const auto group = text.group()) {
        const protocol::Node& node = post.author;
        message.copy_of = text.copy ? text.copy->message.text() : "";
        message.copy =
            serialise({{"group", node.reports.label(*group).name},
                       {"group_id", group->text()},
                       {"member", json_of(node.reports.guest(*group, text.to), *group, node)}});
    }
    return message;
}

void withdraw_recalled(const protocol::Recall& recall, const Core::Post& post, Sender& sender) {
    for (const OutboxMessage& text : sender.outbox().waiting_texts_to(recall.from.text())) {
        const bool is_meant = recall.group
                                  ? !text.copy.empty() && Json::parse(text.copy).at("group_id") ==
                                                              recall.group->text()
                                  : text.purpose == purpose_of_phones;
        if (is_meant && text.is_of_cluster == post.is_of_cluster) {
            sender.outcomes().withdraw(text, post.is_of_cluster
                                                 ? "the cluster has called it back"
                                                 : "the phone is no longer in the group");
        }
    }
}

void send_post(const Core::Post& post, Sender& sender, Engine& engine) {
    const auto fail = [&](const protocol::TextToPhone& text,
                          std::string_view reason = "too many SMS are waiting to leave") {
        // No program waits for a notice of lost messages, and it has no id to name it by.
        if (!text.gap_in) {
            engine.events().append(plain_delivery_event(outbox_form(text, post), engine.directory(),
                                                        protocol::Delivery::failed, reason));
        }
    };
    std::ranges::for_each(post.overflow, fail);
    for (const protocol::TextToPhone& text : post.withheld) {
        fail(text, "the phone is paused, since it may have left before a restore");
    }
    for (const protocol::Recall& recall : post.recalls) {
        withdraw_recalled(recall, post, sender);
    }
    std::int64_t room =
        post.texts.empty() ? 0 : Outbox::longest_queue - sender.outbox().count_sending();
    for (const protocol::TextToPhone& text : post.texts) {
        // Texts of no group pass a full queue: they are few, and one may confirm a STOP.
        if (room-- > 0 || !text.group()) {
            sender.queue_unchecked(outbox_form(text, post), modem::thrifty_text_message(text.text));
        } else {
            fail(text);
        }
    }
    for (const OutboxMessage& message :
         post.withdraws_packets ? sender.outbox().waiting() : std::vector<OutboxMessage>()) {
        if (message.is_of_cluster && message.receipt) {
            sender.outcomes().withdraw(message, {});
        }
    }
}

} // namespace

std::int64_t price_of(const std::vector<protocol::TextToPhone>& texts) {
    return sum_of(texts, [](const protocol::TextToPhone& text) {
        return std::ssize(split(modem::thrifty_text_message(text.text), 0).value());
    });
}

void send_posts(Engine& engine, Sender& sender) {
    const auto is_waiting = [&sender](PhoneNumber phone) {
        return std::ranges::any_of(sender.outbox().waiting_texts_to(phone.text()),
                                   &OutboxMessage::is_of_cluster);
    };
    for (const Core::Post& post : engine.core().take_posts(is_waiting)) {
        send_post(post, sender, engine);
    }
}

} // namespace gcs::daemon

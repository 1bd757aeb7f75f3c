#include "sim/soak/private_deliveries.hpp"

#include "common/overloaded.hpp"
#include "common/text.hpp"
#include "protocol/node/parts.hpp"
#include "sim/soak/audit.hpp"

namespace gcs::sim {

using protocol::Member;

namespace {

constexpr std::string_view secret_mark = "secret ";

} // namespace

PrivateDeliveries::PrivateDeliveries(World& world, std::string group)
    : world_(world), group_(std::move(group)) {
    world.observe(*this);
}

void PrivateDeliveries::send(Site& author, const std::vector<Member>& to, std::size_t size) {
    std::string words = fmt::format("{}{} ", secret_mark, messages_.size());
    do {
        words += static_cast<char>('a' + world_.dice.below(26));
    } while (words.size() < size);
    const auto ids = collect(to, [](const Member& any) { return any.id.text(); });
    author.act([&](protocol::Node& node) {
        const protocol::MessageId id = node.messages.send(
            group_, {.content = {protocol::Content::Kind::text, to_bytes(words)}, .to = ids});
        by_id_[id] = messages_.size();
        accept(author, own_member(author.id()), words, to, roster_of(node, group_));
    });
}

void PrivateDeliveries::text(Site& host, const protocol::Phone& phone,
                             const std::optional<Member>& to) {
    const std::string words = fmt::format("{}{} from a phone", secret_mark, ++texts_);
    if (to && to->phone == phone) {
        return; // The name would be taken for that of a node which differs only in case.
    }
    const std::string typed =
        fmt::format("#{} {}{}", group_, to ? '@' + to->name() + ' ' : "", words);
    host.act([&](protocol::Node& node) {
        // A phone is told no id, but its host's receipts bear one.
        const auto& outbox = node.parts().private_messages.outbox;
        const std::set<protocol::MessageId> earlier = outbox.kept();
        if (!node.links.receive_text(host.text_from(phone, typed))) {
            return;
        }
        for (const protocol::MessageId& id : outbox.kept()) {
            if (!earlier.contains(id)) {
                by_id_[id] = messages_.size();
            }
        }
        accept(host, guest_id(host.id(), phone.number), words,
               to ? std::vector{*to} : std::vector<Member>(), roster_of(node, group_));
    });
}

void PrivateDeliveries::accept(const Site& site, const protocol::MemberId& author,
                               const std::string& words, std::vector<Member> to,
                               const protocol::Group& group) {
    if (to.empty()) {
        to = those_of(group.live_members(), [&group](const Member& any) {
            return group.role_of(any.id) >= protocol::Role::admin;
        });
    }
    Sent& sent = messages_.emplace_back(Sent{site.index(), author, words});
    for (const Member& member : to) {
        sent.to[name_in_audits(world_, member)] = world_.site_with(member.node.id()).index();
    }
    const Index index =
        deliveries_.accept(site.name(), collect_set(std::views::keys(sent.to), std::identity()));
    for (const auto& [name, where] : sent.to) {
        if (!present_[where].contains(name)) {
            deliveries_.excuse(index, name, excuse::member_gone);
        }
        if (where == site.index()) {
            deliveries_.let_overtake(index);
        }
    }
}

void PrivateDeliveries::note_backup(const Site& site) {
    first_after_backup_[site.index()] = messages_.size();
    for (const Name& name : names_at(world_, site)) {
        deliveries_.back_up(name);
    }
}

void PrivateDeliveries::note_restore(const Site& site) {
    for (Index index = first_after_backup_.at(site.index()); index < messages_.size(); ++index) {
        if (messages_[index].site == site.index()) {
            deliveries_.excuse(index, excuse::restored);
            deliveries_.release_from_order(index);
        }
    }
    for (const Name& name : names_at(world_, site)) {
        deliveries_.restore(name);
    }
}

void PrivateDeliveries::on_event(Site& site, const protocol::Event& event) {
    std::visit(Overloaded{[&](const protocol::MessageEvent& any) { take(site, any); },
                          [&](const protocol::ViewEvent& any) { take(site, any); },
                          [&](const protocol::DeliveryEvent& any) { take(any); },
                          [](const auto&) {}},
               event);
}

PrivateDeliveries::Index PrivateDeliveries::index_of(const Site& site,
                                                     std::string_view words) const {
    const auto sent = std::ranges::find(messages_, words, &Sent::words);
    require(sent != messages_.end(), "invented: {} delivers a private message that nobody sent",
            site.name());
    return static_cast<Index>(sent - messages_.begin());
}

void PrivateDeliveries::arrive(Index index, const protocol::MessageId& id, const Name& recipient) {
    require(deliveries_.is_for(index, recipient), "leak: {} gets private message {}", recipient,
            index);
    by_id_[id] = index;
    deliveries_.arrive(index, recipient);
}

void PrivateDeliveries::take(const Site& site, const protocol::MessageEvent& event) {
    if (!event.is_private()) {
        return;
    }
    const Index index = index_of(site, to_string(event.content.bytes));
    require(event.from.id == messages_[index].author,
            "invented: {} did not write private message {}", event.from.name(), index);
    if (event.from.id != own_member(site.id())) {
        arrive(index, event.id, site.name());
    }
}

void PrivateDeliveries::on_text(Site& site, const protocol::TextToPhone& text) {
    if (const std::size_t start = text.text.find(secret_mark); start != std::string::npos) {
        require(is_private(text), "leak: {} is not told that a message is private", text.to.name);
        arrive(index_of(site, text.text.substr(start)), text.copy.value().message,
               name_at(site, text.to));
    }
}

void PrivateDeliveries::on_withheld(Site& site, const protocol::TextToPhone& text) {
    if (const std::size_t start = text.text.find(secret_mark); start != std::string::npos) {
        deliveries_.excuse(index_of(site, text.text.substr(start)), name_at(site, text.to),
                           excuse::failed);
    }
}

void PrivateDeliveries::take(const Site& site, const protocol::ViewEvent& event) {
    std::set<Name> present;
    for (const protocol::MemberInfo& member : event.members) {
        if (event.state == protocol::GroupState::member && member.flag != protocol::Flag::left &&
            member.node.id() == site.id()) {
            present.insert(name_in_audits(world_, member));
        }
    }
    for (const Name& name : std::exchange(present_[site.index()], present)) {
        if (!present.contains(name)) {
            deliveries_.excuse_all_to(name, excuse::member_gone);
        }
    }
    if (event.state != protocol::GroupState::member) {
        deliveries_.excuse_all_from(site.name(), excuse::author_gone);
    }
}

void PrivateDeliveries::take(const protocol::DeliveryEvent& event) {
    if (!by_id_.contains(event.id)) {
        return;
    }
    const Index index = by_id_.at(event.id);
    const Site& site = world_.site_with(event.to);
    if (event.state == protocol::Delivery::confirmed) {
        deliveries_.confirm(index, site.name());
    } else if (event.state > protocol::Delivery::confirmed) {
        for (const Name& name : names_at(world_, site)) {
            deliveries_.excuse(index, name, excuse::failed);
        }
        deliveries_.release_from_order(index);
    }
}

/// Only its author has a private message.
Deliveries::FinalExcuse PrivateDeliveries::final_excuse(const Cohorts& cohorts) const {
    return [this, &cohorts](Index index, const Name& name) {
        const Sent& sent = messages_[index];
        for (const std::vector<Site*>& cohort : cohorts) {
            if (contains(cohort, sent.to.at(name), &Site::index)) {
                return contains(cohort, sent.site, &Site::index) ? std::string_view()
                                                                 : excuse::author_gone;
            }
        }
        return excuse::member_gone;
    };
}

} // namespace gcs::sim

#include "sim/money/settled_group.hpp"

namespace gcs::sim {

SettledGroup::SettledGroup(const Setup& setup) : world(setup.seed), mode_(setup.mode) {
    world.conditions = setup.conditions;
    world.timers = setup.timers;
    world.ip_timers = setup.ip_timers;
    world.observe(*this);
    members_ = world.start_sites(setup.members + 1, setup.equipment);
    members_.pop_back();
    form(name);
}

void SettledGroup::form(const std::string& group) {
    const Conditions usual =
        std::exchange(world.conditions, {.send_time = {}, .delay = world.conditions.delay});
    world.form_group(group, members_, mode_);
    world.run_for(world.timers.temporary() * 3 / 2);
    world.conditions = usual;
}

void SettledGroup::send(std::size_t author, const protocol::Content& content) {
    member(author).act([&content](protocol::Node& node) { node.messages.send(name, {content}); });
    ++sent_;
}

void SettledGroup::say(std::size_t author, const std::string& text) {
    send(author, {protocol::Content::Kind::text, to_bytes(text)});
}

void SettledGroup::check_delivery() const {
    if (deliveries_ != sent_ * members_.size()) {
        throw std::runtime_error("a message has not arrived");
    }
}

void SettledGroup::on_event(Site& site, const protocol::Event& event) {
    deliveries_ += std::holds_alternative<protocol::MessageEvent>(event) ? 1U : 0U;
    if (const auto* view = std::get_if<protocol::ViewEvent>(&event);
        view != nullptr &&
        std::ranges::count(view->members, protocol::Flag::down, &protocol::MemberInfo::flag) > 0) {
        alarms_.try_emplace(site.index(), world.now());
    }
}

} // namespace gcs::sim

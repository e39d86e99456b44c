// Validates the value of a `conf/TYPE.conf.js`.

const newStep = max_depth =>
    ({backward: false, labels: null, types: null, max_depth, may_return: false, filter: ''});
const newView = name => ({name, fields: null, walks: [], names: {__proto__: null}});
const STEP_KEYS = 'direction, labels, types, filter, max_depth';

class ConfReader extends Reader {
  conf(value) {
    const own = newView('');
    const conf = {extract: null, extract_line: 1, links: [], views: [own]};
    if (!isRecord(value) || isPromise(value)) {
      this.refuse(`the file must be an object, as in ({extract, walks}), not ${show(value)}`);
    }
    this.members(value, 'the configuration', (key, member) => {
      if (key === 'extract') {
        conf.extract = this.function(member, 'extract');
        conf.extract_line = this.line;
      } else if (key === 'links') {
        conf.links = this.items(member, 'links', (link, place) => readLink(this, link, place));
      } else if (key === 'views') {
        this.members(member, 'views', (name, view) => {
          conf.views[conf.views.length] = this.#view(this.name(name, `a view's name`), view);
        });
      } else if (key === 'readers') {
        this.refuse('readers is not supported in this version');
      } else if (!this.#viewMember(own, key, member, key)) {
        this.unknown(
            key, 'the configuration', 'extract, links, walks, properties, fields and views');
      }
    });
    return conf;
  }

  #view(name, value) {
    const view = newView(name);
    this.members(value, `views.${name}`, (key, member) => {
      if (this.#viewMember(view, key, member, `views.${name}.${key}`)) return;
      this.unknown(key, `views.${name}`, 'walks, properties and fields');
    });
    return view;
  }

  // False for a key that is not a view's.
  #viewMember(view, key, member, place) {
    const {walks, names} = view;
    if (key === 'fields') {
      view.fields = this.texts(member, place);
    } else if (key === 'walks') {
      this.items(member, place, (walk, at) => walks[walks.length] = this.#walk(walk, at, names));
    } else if (key === 'properties') {
      this.#properties(walks[walks.length] = {steps: [], properties: []}, member, place, names);
    } else {
      return false;
    }
    return true;
  }

  #properties(walk, value, place, names) {
    this.members(value, place, (name, property) => {
      if (name in names) this.refuse(`the property ${show(name)} is defined twice`);
      names[name] = true;
      walk.properties[walk.properties.length] =
          this.#property(name, property, `${place}.${name}`, walk);
    });
  }

  // Without `steps`, a walk is itself one step, of any depth.
  #walk(value, place, names) {
    const walk = {steps: [newStep(0)], properties: []};
    this.members(value, place, (key, member) => {
      const at = `${place}.${key}`;
      if (key === 'steps') {
        walk.steps = this.items(member, at, (step, step_place) => this.#step(step, step_place));
        if (walk.steps.length === 0) this.refuse(`${at} is empty`);
      } else if (key === 'properties') {
        this.#properties(walk, member, at, names);
      } else if (!this.#stepMember(walk.steps[0], key, member, at)) {
        this.unknown(key, place, `${STEP_KEYS}, steps and properties`);
      } else if (value.steps !== undefined) {
        this.refuse(`${place} has steps, so ${key} belongs in one of them`);
      }
    });
    return walk;
  }

  #step(value, place) {
    const step = newStep(1);
    this.members(value, place, (key, member) => {
      if (this.#stepMember(step, key, member, `${place}.${key}`)) return;
      this.unknown(key, place, STEP_KEYS);
    });
    step.may_return = step.max_depth === 1;
    return step;
  }

  // False for a key that is not a step's.
  #stepMember(step, key, member, place) {
    if (key === 'direction') {
      step.backward = member === 'backward';
      this.expect(step.backward || member === 'forward', member, place, `'forward' or 'backward'`);
    } else if (key === 'labels' || key === 'types') {
      step[key] = this.names(member, place);
      if (member.length === 0) this.refuse(`${place} is empty; leave it out for all ${key}`);
    } else if (key === 'filter') {
      step.filter = readFilter(this, member, place);
    } else if (key === 'max_depth') {
      this.expect(
          member === Infinity || (isInteger(member) && member >= 1), member, place,
          'a whole number, 1 or more');
      step.max_depth = member < 2 ** 32 ? member : 0;
    } else {
      return false;
    }
    return true;
  }

  #property(name, value, place, walk) {
    const fault = faultOfText(name, limits.name_bytes);
    if (fault !== undefined) this.refuse(`a property's name ${fault}`);
    this.expect(
        isRecord(value), value, place, 'an object, as in {reduce: tree => ...} or {copy: [...]}');
    const property = {name, json_name: stringify(name)};
    if ((value.copy ?? value.edge ?? value.one ?? value.order_by) !== undefined) {
      if (walk.steps.length === 0) this.refuse(`${place} has nothing to copy outside a walk`);
      property.reduce = readCopy(this, value, place, walk);
    } else {
      this.members(value, place, key => {
        if (key !== 'reduce') this.unknown(key, place, PROPERTY_KEYS);
      });
      property.reduce = this.function(value.reduce, `${place}.reduce`);
    }
    property.line = this.line;
    return property;
  }
}

function listFields(items, fieldsOf) {
  let fields = items.length + END;
  for (let i = 0; i < items.length; ++i) fields += fieldsOf(items[i]);
  return fields;
}

const optionalFields = texts => +(texts !== null) + END + listFields(texts ?? [], field);

function stepFields({backward, max_depth, labels, types, may_return, filter}) {
  return +backward + END + max_depth + END + optionalFields(labels) + optionalFields(types) +
      +may_return + END + field(filter);
}

function walkFields({steps, properties}) {
  return listFields(steps, stepFields) + listFields(properties, ({name}) => field(name));
}

function viewFields({name, fields, walks}) {
  return field(name) + optionalFields(fields) + listFields(walks, walkFields);
}

function shapeFields({extract, links, views}) {
  return +(extract !== null || links.length > 0) + END + listFields(views, viewFields);
}
